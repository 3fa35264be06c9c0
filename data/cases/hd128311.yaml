# HD 128311 as observed, in the 2:1 resonance.
# Rein (2010), chapter 3. The thesis gives no longitudes; these start phi_1 at 0 and zeta at 58 deg.
# Cost: a second. Run: python -m app.nbody hd128311
engine: nbody
star: {mass: 0.8 Msun}
elements: jacobi
planets:
  - {name: b, mass: 1.56 Mjup, a: 1.109 au, e: 0.38}
  - {name: c, mass: 3.08 Mjup, a: 1.735 au, e: 0.21, pericentre: -58 deg}
resonance: {ratio: "2:1"}
integrator: {method: wisdom-holman}
time: {end: 20000 yr}
output: {series_every: 2 yr}
