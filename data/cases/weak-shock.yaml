# A step of 1% in isothermal gas, which rings at any resolution.
# Rein (2010), appendix E. Cost: a core-second. Run: python -m app.hydro weak-shock
engine: hydro
grid: {geometry: cartesian, x: [-0.5, 0.5], n_x: 256}
gas: {sound_speed: 0.05}
initial:
  shock_tube: {left: {density: 1.01}, right: {density: 1}}
time: {end: 4}
