# The torque on three Earth masses in half of a 3D disc.
# data/reference has FARGO3D's torque for it.
# Cost: ten core-seconds. Run: python -m app.hydro low-mass-3d
engine: hydro
grid:
  geometry: spherical
  r: [0.6, 1.5]
  n_r: 80
  n_phi: 320
  latitude: [0 rad, 0.15 rad]
  n_latitude: 12
disc: {sigma0: 6.3661977e-4, sigma_slope: 1, aspect_ratio: 0.05, flaring: 0.5, viscosity: 1e-5}
indirect_term: none
planets:
  - {name: b, mass: 1e-5, a: 1, smoothing: 0.4, migrates: false}
time: {end: 5 orbits}
