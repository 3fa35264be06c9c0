# Whether the collapse of super-particles, which never collide, depends on their softening.
# Rein (2010), chapter 5. Cost: ten core-minutes. Run: sbatch jobs/collapse_convergence.sh
case: collapse
set: {collisions: none, time.step: 14 h}
vary:
  particles.count: [40000, 160000]
  gravity.softening_radii: [1, 10]
