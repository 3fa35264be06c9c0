# HD 128311 forms in a turbulent disc, model 3: model 2 with other noise.
# Rein (2010), chapter 3. The correlation time is 0.5 / Omega at the outer planet's start.
# Cost: a second. Run: python -m app.nbody hd128311-3
engine: nbody
seed: 1
# Most realisations scatter. Like the thesis, we show one that ends near the border of apsidal libration.
realisation: 50
star: {mass: 0.8 Msun}
elements: jacobi
planets:
  - {name: b, mass: 1.56 Mjup, a: 2 au, migration: {tau_a: -40000 yr, K: 5.5}}
  - name: c
    mass: 3.08 Mjup
    a: 4 au
    migration: {tau_a: 16000 yr, K: 5.5}
    stochastic: {diffusion: 6.4e-3 cm2/s3}
disc: {removal: {start: 20000 yr, duration: 2000 yr}}
resonance: {ratio: "2:1", start: 22000 yr}
integrator: {method: wisdom-holman}
time: {end: 30000 yr}
output: {series_every: 5 yr}
