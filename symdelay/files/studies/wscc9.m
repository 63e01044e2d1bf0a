function mpc = wscc9
% The 9-bus, 3-machine test grid of the Western System Coordinating Council (WSCC).
% The bus numbers, loads and reactances are those of MATPOWER's case9, which credits Chow (1982). The
% generation is that of Sauer and Pai, Power System Dynamics and Stability, chapter 7, as PETSc's 9-bus
% example quotes it. A lossless model needs nothing else, so the other columns are placeholders.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3   0 0 0 0 1 1 0 0 1 1 1;
  2 2   0 0 0 0 1 1 0 0 1 1 1;
  3 2   0 0 0 0 1 1 0 0 1 1 1;
  4 1   0 0 0 0 1 1 0 0 1 1 1;
  5 1  90 0 0 0 1 1 0 0 1 1 1;
  6 1   0 0 0 0 1 1 0 0 1 1 1;
  7 1 100 0 0 0 1 1 0 0 1 1 1;
  8 1   0 0 0 0 1 1 0 0 1 1 1;
  9 1 125 0 0 0 1 1 0 0 1 1 1;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
  1  71.6 0 0 0 1 100 1 0 0;
  2 163   0 0 0 1 100 1 0 0;
  3  85   0 0 0 1 100 1 0 0;
];

% from to r x b rateA rateB rateC ratio angle status
mpc.branch = [
  1 4 0 0.0576 0 0 0 0 0 0 1;
  2 8 0 0.0625 0 0 0 0 0 0 1;
  3 6 0 0.0586 0 0 0 0 0 0 1;
  4 5 0 0.092  0 0 0 0 0 0 1;
  4 9 0 0.085  0 0 0 0 0 0 1;
  5 6 0 0.17   0 0 0 0 0 0 1;
  6 7 0 0.1008 0 0 0 0 0 0 1;
  7 8 0 0.072  0 0 0 0 0 0 1;
  8 9 0 0.161  0 0 0 0 0 0 1;
];
