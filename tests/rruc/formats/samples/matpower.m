function mpc = valley
%VALLEY  A made-up case. An old line: mpc.gen(1, 9) = 0;
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [ % number, type, MW, MVAr
  1 3 45.5 9;
  2 1 80   14;
  3 4 999  0;
];
mpc.gen = [
  1 90 0 30 -30 1 100 1 180 35 0 0 0 0 0 0 0 0 60 0 0;
  2 0  0 10 -10 1 100 1 60  10 0 0 0 0 0 0 0 0 0  0 0;
  2 20 0 0  0   1 100 1 25  0  0 0 0 0 0 0 0 0 0  0 0;
  2 0  0 0  0   1 100 0 70  5  0 0 0 0 0 0 0 0 0  0 0;
];
mpc.branch = [];
mpc.gencost = [
  2 750 40 3 0.015 19  260 0;
  1 0   0  2 20    900 50  2100;
  2 0   0  2 0     0   0   0;
  2 0   0  2 55    0   0   0;
];
mpc.genfuel = {'coal'; 'ng'; 'wind'; 'oil'};
