# The magnetised vortex of Orszag & Tang (1979), in compressible gas.
# Cost: a core-second. Run: python -m app.hydro orszag-tang
engine: hydro
grid: {geometry: cartesian, x: [0, 1], n_x: 128, y: [0, 1], n_y: 128}
boundary: {kind: periodic}
energy: {gamma: 1.6666666666666667}
magnetic: {}
initial: {function: "app.hydro.examples:orszag_tang"}
time: {end: 0.5}
output: {series_every: 0.05, snapshot_every: 0.25}
