#!/usr/bin/env bash
# One planet's random walk under noise, against the predicted growth of its elements.
# From the checkout:  sbatch jobs/random_walk.sh [REALISATIONS] [OUT]    (or with bash)
#SBATCH --job-name=random-walk
#SBATCH --ntasks=2
#SBATCH --time=00:10:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
realisations=${1:-400} out=${2:-runs/random-walks}

on_all_ranks python -m app.survey random-walks --out "$out" --restart --requeue \
    --set "realisations=$realisations"
python -m app plot "$out"
