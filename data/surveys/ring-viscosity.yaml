# The three parts of a ring's viscosity, against the Hill radius of its particles.
# Rein (2010), appendix D, after Daisaka et al. (2001). The distances give r_h* = 0.3 to 1;
# beyond that, the ring turns into aggregates.
# Cost: five core-minutes. Run: sbatch jobs/ring_viscosity.sh
case: wakes
set: {time.end: 20 orbits}
vary:
  frame.distance: {from: 36600 km, to: 122000 km, count: 8}
