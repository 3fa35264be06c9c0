# GJ 876 with a sixth of its masses and higher eccentricities (LM HE).
# Rein (2010), chapter 3. The thesis gives no longitudes; these start phi_1 at 0 and zeta at 10 deg.
# Cost: a few seconds. Run: python -m app.nbody gj876-lm-he
engine: nbody
star: {mass: 0.32 Msun}
elements: jacobi
planets:
  - {name: c, mass: 0.13 Mjup, a: 0.131 au, e: 0.41}
  - {name: b, mass: 0.42 Mjup, a: 0.208 au, e: 0.09, pericentre: -10 deg}
resonance: {ratio: "2:1"}
integrator: {method: wisdom-holman}
time: {end: 2500 yr}
output: {series_every: 0.25 yr}
