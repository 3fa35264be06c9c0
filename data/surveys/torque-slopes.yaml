# The torque on a low-mass planet against the slope of the surface density.
# Rein (2010), appendix E. Cost: two core-minutes. Run: python -m app.survey torque-slopes
case: low-mass
set: {time.end: 30 orbits}
vary:
  disc.sigma_slope: [0, 0.5, 1, 1.5]
