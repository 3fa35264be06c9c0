# Whether the collapse of scaled particles depends on their number.
# Rein (2010), chapter 5. Cost: a core-hour. Run: sbatch jobs/collapse_convergence.sh
case: collapse
vary:
  particles.count: [10000, 40000, 160000, 640000]
