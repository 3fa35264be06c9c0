# HD 45364 in a gas disc, run F3: a quarter of the mass of F1.
# Rein (2010), chapter 2: reaches 2:1, then diverges. Here that takes until t = 2400.
# Cost: a few core-hours. Run: mpirun -n 16 python -m app.hydro f3
engine: hydro
grid: {r: [0.25, 3.0], n_r: 768, n_phi: 768}
disc: {sigma0: 2.5e-4, aspect_ratio: 0.05, viscosity: 1e-5}
boundary: {kind: damping}
# The thesis's forces: the disc's mean pulls the planets but not the gas, and all feel the star's
# reflex to the disc. For consistent ones, set indirect_term=consistent and
# 'planets.*.feels_mean_disc=false'.
indirect_term: all
planets:
  - name: b
    mass: 2.18e-4
    a: 1
    smoothing: 0.6
    taper: 5 orbits
    feels_mean_disc: true
  # The envelope changes the sound speed around the planet that migrates fast.
  - name: c
    mass: 7.89e-4
    a: 1.7
    smoothing: 0.6
    taper: 5 orbits
    envelope_aspect_ratio: 0.4
    feels_mean_disc: true
time: {end: 2000}
output: {series_every: 0.25 orbits, snapshot_every: 20 orbits}
