# The wake of 0.42 Earth masses, which rings on a coarse grid unless the disc is viscous.
# Rein (2010), appendix E. Cost: some core-seconds. Run: python -m app.survey wake-ringing
case: low-mass
set: {grid.n_r: 128, grid.n_phi: 384, planets.b.mass: 1.26e-6, disc.flaring: 0}
vary:
  disc.viscosity: [0, 2e-5]
