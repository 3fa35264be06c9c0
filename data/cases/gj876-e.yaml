# GJ 876 with Earths (E).
# Rein (2010), chapter 3. The thesis gives no longitudes; these start phi_1 at 0 and zeta at 10 deg.
# Cost: half a minute. Run: python -m app.nbody gj876-e
engine: nbody
star: {mass: 0.32 Msun}
elements: jacobi
planets:
  - {name: c, mass: 0.0013 Mjup, a: 0.131 au, e: 0.263}
  - {name: b, mass: 0.0042 Mjup, a: 0.208 au, e: 0.031, pericentre: -10 deg}
resonance: {ratio: "2:1"}
integrator: {method: wisdom-holman}
time: {end: 200000 yr}
output: {series_every: 4 yr}
