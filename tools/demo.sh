#!/usr/bin/env bash
# Set up, form HD 45364 in a coarse gas disc on 2 ranks, and draw it. Arguments go to the run.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/setup.sh
source .venv/bin/activate
mpirun -n 2 python -m app.hydro f5-quick --out runs/f5-quick --restart "$@"
driftwake plot runs/f5-quick
