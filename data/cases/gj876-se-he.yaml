# GJ 876 with super-Earths and higher eccentricities (SE HE).
# Rein (2010), chapter 3. The thesis gives no longitudes; these start phi_1 at 0 and zeta at 10 deg.
# Cost: a few seconds. Run: python -m app.nbody gj876-se-he
engine: nbody
star: {mass: 0.32 Msun}
elements: jacobi
planets:
  - {name: c, mass: 0.013 Mjup, a: 0.131 au, e: 0.41}
  - {name: b, mass: 0.042 Mjup, a: 0.208 au, e: 0.09, pericentre: -10 deg}
resonance: {ratio: "2:1"}
integrator: {method: wisdom-holman}
time: {end: 25000 yr}
output: {series_every: 1 yr}
