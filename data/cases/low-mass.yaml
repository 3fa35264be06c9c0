# The Lindblad torque on four Earth masses, in an inviscid disc of uniform vortensity.
# data/reference has FARGO3D's torque and final profile for it.
# Cost: ten core-seconds. Run: python -m app.hydro low-mass
engine: hydro
grid: {r: [0.4, 2.5], n_r: 256, n_phi: 768}
disc: {sigma0: 6.3661977e-4, sigma_slope: 1.5, aspect_ratio: 0.05, flaring: 0.5}
boundary: {kind: damping}
indirect_term: planets
planets:
  - {name: b, mass: 1.26e-5, a: 1, smoothing: 0.6, taper: 1 orbits, migrates: false}
time: {end: 10 orbits}
output: {series_every: 0.05 orbits, snapshot_every: 10 orbits}
