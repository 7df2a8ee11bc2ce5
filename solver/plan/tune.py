import os
K=dict(patience=8,rstep=.3,fkeep=4,shrink=.6,grow=1.2,w0=2,wmin=.002,margin=.05,good=.1,narrow=.8,widen=1.5,widen2=4,log=0,rounds=30,share=.1,root=.2,node=.2,batch=.34,leap=.5,leap2=.5,bf=0,cut=1,npass=300,sp=1,sum=0,pw=.01,up=.5,seed=0,pat2=20,win=12,nu=12,ltol=.02,kinds="window units rins both",cen=0,lw=.1,nodes=30,adapt=1.15,budget=0,stats=0,wmax=.3,trifle=.02,pgrow=1.5,upw=.5)
K.update(eval(f"dict({os.environ.get('K','')})"))
