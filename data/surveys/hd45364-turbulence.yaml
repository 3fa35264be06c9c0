# The share of turbulent discs that take HD 45364 out of the 2:1 and into the 3:2, against D.
# Rein (2010), chapter 2. Cost: a core-minute. Run: sbatch jobs/hd45364_turbulent.sh
case: hd45364-turbulent
vary:
  planets.c.stochastic.diffusion: {from: 1e-4 cm2/s3, to: 0.1 cm2/s3, count: 7, spacing: log}
realisations: 200
