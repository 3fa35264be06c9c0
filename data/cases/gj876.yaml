# GJ 876 librates in the 2:1 resonance, in a fast and a slow mode.
# Rein (2010), chapter 3. The thesis gives no longitudes; these start phi_1 at 0 and zeta at 10 deg.
# Cost: a few seconds. Run: python -m app.nbody gj876
engine: nbody
star: {mass: 0.32 Msun}
elements: jacobi
planets:
  - {name: c, mass: 0.79 Mjup, a: 0.131 au, e: 0.263}
  - {name: b, mass: 2.53 Mjup, a: 0.208 au, e: 0.031, pericentre: -10 deg}
resonance: {ratio: "2:1"}
integrator: {method: wisdom-holman}
time: {end: 500 yr}
output: {series_every: 0.05 yr}
