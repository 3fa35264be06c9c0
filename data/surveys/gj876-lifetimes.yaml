# How long the 2:1 resonance of GJ 876 survives noise on its outer planet, against D.
# Rein (2010), chapter 3. Cost: five core-minutes. Run: sbatch jobs/gj876_lifetimes.sh
case: gj876
set:
  seed: 1
  resonance.stop: true
  time.end: 1e6 yr
  output.series_every: 100 yr
vary:
  planets.b.stochastic.diffusion: {from: 4e-3 cm2/s3, to: 0.4 cm2/s3, count: 5, spacing: log}
realisations: 60
