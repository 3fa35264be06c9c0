# GJ 876 b alone, on a random walk under correlated radial and azimuthal forces.
# Rein (2010), chapter 3. D = 2 <F^2> tau_c, and tau_c is half an orbit.
# Cost: under a second. Run: python -m app.nbody random-walk
engine: nbody
seed: 1
star: {mass: 0.32 Msun}
planets:
  - name: b
    mass: 2.53 Mjup
    a: 0.208 au
    e: 0.031
    stochastic: {diffusion: 8.2e-3 cm2/s3, correlation_time: 30 d}
integrator: {method: wisdom-holman, step: 1.5 d}
time: {end: 100 yr}
output: {series_every: 1 yr}
