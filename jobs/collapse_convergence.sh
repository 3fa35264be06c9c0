#!/usr/bin/env bash
# Whether a collapse converges with scaled particles, and with super-particles.
# From the checkout:  sbatch -n 4 jobs/collapse_convergence.sh [COUNTS] [OUT] [CASE]    (or with bash)
#SBATCH --job-name=collapse-convergence
#SBATCH --ntasks=2
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
source jobs/environment.sh
counts=${1:-} out=${2:-runs/collapse-convergence} case=${3:-collapse} # COUNTS as in 10000,40000

for kind in scaled super; do
    on_all_ranks python -m app.survey "collapse-$kind" --out "$out/$kind" --restart --requeue \
        --set "case=$case" ${counts:+--set "vary.particles.count=[$counts]"}
    python -m app plot "$out/$kind"
done
