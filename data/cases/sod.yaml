# Sod's shock tube in adiabatic gas.
# Cost: a core-second. Run: python -m app.hydro sod
engine: hydro
grid: {geometry: cartesian, x: [-0.5, 0.5], n_x: 400}
energy: {gamma: 1.4}
initial:
  shock_tube: {left: {density: 1, pressure: 1}, right: {density: 0.125, pressure: 0.1}}
time: {end: 0.2}
output: {series_every: 0.05}
