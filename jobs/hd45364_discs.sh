#!/usr/bin/env bash
# HD 45364 in gas discs: the thesis's runs F1 to F5, one after another. About 2 core-hours each.
# From the checkout:  sbatch -n 32 jobs/hd45364_discs.sh [CELLS] [OUT] [END]    (or with bash)
#SBATCH --job-name=hd45364-discs
#SBATCH --ntasks=2
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
cells=${1:-768} out=${2:-runs/hd45364-discs} end=${3:-2000}

for run in f1 f2 f3 f4 f5; do
    on_all_ranks python -m app.hydro "$run" --out "$out/$run" --restart --requeue \
        --set "grid.n_r=$cells" --set "grid.n_phi=$cells" --set "time.end=$end"
    python -m app plot "$out/$run"
done
