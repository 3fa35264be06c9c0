#!/usr/bin/env bash
# A resolved magnetised disc, and the stochastic force in it. At 48 cells a scale height, four
# times the bundled case's, it should take about 550 core-hours.
# From the checkout:  sbatch -n 256 jobs/turbulence.sh [LAYERS] [OUT] [ORBITS]    (or with bash)
#SBATCH --job-name=turbulence
#SBATCH --ntasks=2
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
layers=${1:-128} out=${2:-runs/turbulence} orbits=${3:-100}

# Explicit resistivity would set the time step if it did not shrink with the cells.
on_all_ranks python -m app.hydro magnetised --out "$out" --restart --requeue \
    --set "grid.n_latitude=$layers" --set "grid.n_r=$((5 * layers / 2))" \
    --set "grid.n_phi=$((2 * layers))" --set "time.end=$orbits orbits" \
    --set "magnetic.zone_resistivity=$((8000 / layers))e-6"
python -m app plot "$out"
python -m app stirring "$out" | tee "$out/stirring.txt"
