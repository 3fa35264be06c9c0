#!/usr/bin/env bash
# The share of turbulent discs in which HD 45364 ends in the 3:2, against D.
# From the checkout:  sbatch jobs/hd45364_turbulent.sh [REALISATIONS] [OUT]    (or with bash)
#SBATCH --job-name=hd45364-turbulent
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
realisations=${1:-200} out=${2:-runs/hd45364-turbulence}

on_all_ranks python -m app.survey hd45364-turbulence --out "$out" --restart --requeue \
    --set "realisations=$realisations"
python -m app plot "$out"
