#!/usr/bin/env bash
{{directives}}
#SBATCH --open-mode=append
set -eo pipefail
{{environment}}
export PATH={{python_folder}}:"$PATH"
export SLURM_KILL_BAD_EXIT=1  # or srun leaves the other ranks waiting for one that died
cd {{working_folder}}
python={{python}}
out={{out}}

{{commands}}
