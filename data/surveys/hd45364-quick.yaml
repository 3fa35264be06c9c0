# The migration time at which HD 45364 ends in the 2:1 instead of the 3:2, for K = 10.
# Cost: a few core-seconds. Run: mpirun -n 2 python -m app.survey hd45364-quick
case: hd45364
vary:
  planets.c.migration.tau_a: {from: 400 yr, to: 700 yr, count: 31}
