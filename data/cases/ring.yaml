# A patch of identical inelastic spheres without self-gravity.
# Cost: a core-second. Run: python -m app.tree ring
engine: tree
seed: 1
frame: {omega: 1.314e-4 1/s}
box: {size: [60 m, 60 m]}
particles: {optical_depth: 0.5, radius: 1 m, density: 900 kg/m3}
gravity: {method: none}
collisions: {restitution: 0.5}
time: {step: 0.001 orbits, end: 20 orbits}
output: {series_every: 0.1 orbits, snapshot_every: 10 orbits}
