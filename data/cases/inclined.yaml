# Twenty Earth masses on an eccentric, inclined orbit in a 3D disc.
# Rein (2010), appendix E, which gives no slope or latitudes: here 0.5, and 2.4 scale heights.
# Cost: 25 core-seconds an orbit. Run: mpirun -n 64 python -m app.hydro inclined
engine: hydro
grid:
  geometry: spherical
  r: [0.4, 2.5]
  n_r: 128
  n_phi: 384
  latitude: [-7 deg, 7 deg]
  n_latitude: 34
disc: {sigma0: 6.45e-4, sigma_slope: 0.5, aspect_ratio: 0.05} # 0.01 stellar masses on the grid
boundary: {latitude: periodic}
planets:
  - {name: b, mass: 6e-5, a: 1, e: 0.2, inclination: 5 deg, smoothing: 0.43}
numerics: {corotate: false}
time: {end: 300 orbits}
output: {series_every: 0.25 orbits, snapshot_every: 100 orbits}
