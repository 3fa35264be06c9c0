#!/usr/bin/env bash
# How fast must HD 45364's outer planet migrate to jump the 2:1? Scans tau_a for K = 1, 10 and 30.
# From the checkout:  sbatch jobs/hd45364_survey.sh [VALUES_OF_TAU_A] [OUT]    (or with bash)
#SBATCH --job-name=hd45364-survey
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
count=${1:-71} out=${2:-runs/hd45364-survey}

on_all_ranks python -m app.survey hd45364-survey --out "$out" --restart --requeue \
    --set "vary.planets.c.migration.tau_a.count=$count"
python -m app plot "$out"
