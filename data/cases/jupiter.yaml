# A Jupiter on a fixed orbit opens a gap (the set-up of de Val-Borro et al. 2006).
# data/reference has FARGO3D's torque and final profile for it.
# Cost: ten core-seconds. Run: python -m app.hydro jupiter
engine: hydro
grid: {r: [0.4, 2.5], n_r: 128, n_phi: 384}
disc: {sigma0: 6.3661977e-4, aspect_ratio: 0.05, viscosity: 1e-5}
boundary: {kind: damping}
indirect_term: planets
planets:
  - {name: b, mass: 1e-3, a: 1, smoothing: 0.6, taper: 5 orbits, migrates: false}
time: {end: 30 orbits}
output: {series_every: 0.05 orbits, snapshot_every: 10 orbits}
