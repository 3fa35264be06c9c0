#!/usr/bin/env bash
# Wakes over optical depth and distance from Saturn. The cost goes as WAVELENGTHS^2, the box's area.
# From the checkout:  sbatch -n 50 jobs/wake_grid.sh [ORBITS] [OUT] [WAVELENGTHS]    (or with bash)
#SBATCH --job-name=wake-grid
#SBATCH --ntasks=2
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
orbits=${1:-20} out=${2:-runs/wake-grid} wavelengths=${3:-4}

on_all_ranks python -m app.survey wake-grid --out "$out" --restart --requeue \
    --set "time.end=$orbits orbits" --set "box.toomre_wavelengths=$wavelengths"
python -m app plot "$out"
