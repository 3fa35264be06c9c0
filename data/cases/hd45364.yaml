# The two planets of HD 45364 migrate fast enough to jump the 2:1 and lock into the 3:2.
# Rein (2010), chapter 2. Positive tau_a is inward, and tau_e = |tau_a| / K.
# Cost: under a second. Run: python -m app.nbody hd45364
engine: nbody
star: {mass: 0.82 Msun}
planets:
  - {name: b, mass: 0.1906 Mjup, a: 1 au, migration: {tau_a: 2000 yr, K: 10}}
  - {name: c, mass: 0.6891 Mjup, a: 2 au, mean_longitude: 57 deg, migration: {tau_a: 450 yr, K: 10}}
integrator: {method: bulirsch-stoer, tolerance: 1e-11}
time: {end: 800 yr}
output: {series_every: 1 yr}
