import os

K = dict(rounds=30, wrounds=8, wshare=0.02, leap=0.5, nodes=30, seed=0, pshare=0.01, prounds=60)
K.update(eval(f"dict({os.environ.get('K', '')})"))
