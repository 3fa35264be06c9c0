# A strong isothermal shock, at Mach 2.86.
# Rein (2010), appendix E, which gives no first states; these come nearest its Mach 2.9.
# Cost: a core-second. Run: python -m app.hydro shock-tube
engine: hydro
grid: {geometry: cartesian, x: [-2, 2], n_x: 256}
gas: {sound_speed: 0.05}
initial:
  shock_tube: {left: {density: 100}, right: {density: 1}}
numerics: {courant: 0.5}
time: {end: 10}
