# The magnetised shock tube of Brio & Wu (1988).
# Cost: a core-second. Run: python -m app.hydro brio-wu
engine: hydro
grid: {geometry: cartesian, x: [-0.5, 0.5], n_x: 800}
boundary: {kind: outflow}
energy: {gamma: 2}
magnetic: {uniform: [0.75, 0, 0]}
initial:
  shock_tube:
    left: {density: 1, pressure: 1, b_y: 1}
    right: {density: 0.125, pressure: 0.1, b_y: -1}
time: {end: 0.1}
output: {series_every: 0.025}
