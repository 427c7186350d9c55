"""How many cores this process has been granted."""

import os

from dask.system import cpu_count

# A batch system need not confine a job to its cores, and may only name their number.
GRANTS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",  # Grid Engine
    "NCPUS",  # PBS Professional
    "PBS_NUM_PPN",  # Torque
    "LSB_DJOB_NUMPROC",  # LSF
    "PYTHON_CPU_COUNT",  # Python's own, which it heeds only from 3.13 on
)


def granted_cores() -> int:
    """Give the smallest grant. Dask knows of the CPU affinity, and of a container's quota."""
    values = [os.environ.get(name, "") for name in GRANTS]
    grants = [int(value) for value in values if value.isdecimal() and int(value) > 0]
    return min([cpu_count(), *grants])
