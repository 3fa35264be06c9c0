# The growth of a, e, pericentre and longitude under noise, averaged over many realisations.
# Rein (2010), chapter 3. Cost: a few core-seconds. Run: sbatch jobs/random_walk.sh
case: random-walk
vary:
  planets.b.stochastic.diffusion: [8.2e-5 cm2/s3, 8.2e-3 cm2/s3]
realisations: 400
