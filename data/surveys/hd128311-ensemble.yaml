# How often HD 128311 ends with phi_1 librating and the apsidal angle circulating.
# Rein (2010), chapter 3. Cost: some core-seconds. Run: sbatch jobs/hd128311.sh
case: hd128311-1
set: {realisation: 0}
realisations: 200
