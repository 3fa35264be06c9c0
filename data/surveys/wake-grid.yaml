# Wakes, overstability and aggregates, over optical depth and distance from Saturn.
# Rein (2010), appendix D. The largest member has 2.3 million particles.
# Cost: of the order of 100 core-hours. Run: sbatch -n 50 jobs/wake_grid.sh
case: wakes
set: {time.end: 20 orbits}
vary:
  particles.optical_depth: [0.25, 0.5, 0.9, 1.4, 1.8]
  frame.distance: {from: 60000 km, to: 150000 km, count: 10}
