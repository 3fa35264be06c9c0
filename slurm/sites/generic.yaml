# For any Slurm: the default partition and account, and the mpirun that goes with this Python.
launcher: mpirun -n {ranks}
time_limit: "01:00:00"
ranks: 2
array_limit: 100
