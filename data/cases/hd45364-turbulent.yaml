# HD 45364 migrates slowly into the 2:1, while turbulence tries to break it out again.
# Rein (2010), chapter 2, gives no parameters for this: these are a type II rate and the usual K.
# Cost: a second. Run: python -m app.nbody hd45364-turbulent
engine: nbody
seed: 1
star: {mass: 0.82 Msun}
planets:
  - {name: b, mass: 0.1906 Mjup, a: 2 au, migration: {tau_a: 200000 yr, K: 10}}
  - name: c
    mass: 0.6891 Mjup
    a: 3.5 au
    migration: {tau_a: 30000 yr, K: 10}
    stochastic: {diffusion: 1e-3 cm2/s3}
disc: {removal: {start: 30000 yr, duration: 2000 yr}}
resonance: {ratio: "2:1", start: 10000 yr}
integrator: {method: wisdom-holman}
time: {end: 36000 yr}
output: {series_every: 10 yr}
