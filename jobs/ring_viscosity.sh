#!/usr/bin/env bash
# A ring's viscosity against the Hill radius of its particles.
# From the checkout:  sbatch jobs/ring_viscosity.sh [ORBITS] [OUT] [WAVELENGTHS]    (or with bash)
#SBATCH --job-name=ring-viscosity
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
orbits=${1:-20} out=${2:-runs/ring-viscosity} wavelengths=${3:-4}

on_all_ranks python -m app.survey ring-viscosity --out "$out" --restart --requeue \
    --set "time.end=$orbits orbits" --set "box.toomre_wavelengths=$wavelengths"
python -m app plot "$out"
