# HD 45364 as the thesis's run F5 left it, fitted to the radial velocities at JD 2453500.
# Rein (2010), chapter 2. Cost: under a second. Run: driftwake rv compare hd45364-f5-fit FILE
engine: nbody
star: {mass: 0.82 Msun}
planets:
  - {name: b, mass: 0.1872 Mjup, a: 0.6804 au, e: 0.036, mean_longitude: 352.5 deg, pericentre: 87.9 deg}
  - {name: c, mass: 0.6579 Mjup, a: 0.8994 au, e: 0.017, mean_longitude: 153.9 deg, pericentre: 292.2 deg}
resonance: {ratio: "3:2", centres: {phi_2: 180 deg, zeta: 180 deg}}
time: {end: 1000 yr}
output: {series_every: 0.5 yr}
