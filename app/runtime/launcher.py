"""What mpirun or srun says about this process, known without starting MPI."""

import os
import sys

# The variables of MPICH, Open MPI and srun, the innermost launcher first.
_VARIABLES = (
    ("PMI_RANK", "PMI_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)


def launched_as() -> tuple[int, int]:
    """The rank and the number of ranks."""
    for names in _VARIABLES:
        rank, size = (os.environ.get(name, "") for name in names)
        if rank.isdecimal() and size.isdecimal():
            return int(rank), int(size)
    return 0, 1


def wants_mpi() -> bool:
    return launched_as()[1] > 1 or "PMIX_RANK" in os.environ or "mpi4py.MPI" in sys.modules


def is_first_rank() -> bool:
    return launched_as()[0] == 0 and os.environ.get("PMIX_RANK", "0") == "0"
