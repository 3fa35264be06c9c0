#!/usr/bin/env bash
# The lifetime of GJ 876's resonance against D. CASE may be gj876-lm, gj876-se and so on.
# From the checkout:  sbatch jobs/gj876_lifetimes.sh [REALISATIONS] [OUT] [CASE]    (or with bash)
#SBATCH --job-name=gj876-lifetimes
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
realisations=${1:-60} out=${2:-runs/gj876-lifetimes}

on_all_ranks python -m app.survey gj876-lifetimes --out "$out" --restart --requeue \
    --set "realisations=$realisations" --set "case=${3:-gj876}"
python -m app plot "$out"
