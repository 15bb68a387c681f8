"""The environment of a run, which must not take itself for a rank of what started this Python."""

import os
import re

# Open MPI counts neither hardware threads nor a container's share as slots, and refuses root.
# Versions 4 and 5 have their own names for each setting. The user's own values win.
MPI_SETTINGS = {"OMPI_MCA_rmaps_base_oversubscribe": "1",
                "OMPI_MCA_hwloc_base_binding_policy": "none",
                "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
                "PRTE_MCA_hwloc_default_binding_policy": "none",
                "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
# One of these is set in any process that a launcher has started.
RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMI_ID", "PMIX_RANK", "MV2_COMM_WORLD_RANK",
         "PALS_RANKID", "ALPS_APP_PE", "SLURM_STEP_ID")
# What launchers tell their ranks. The user's settings, such as OMPI_MCA_btl, are not among them.
OF_A_RANK = re.compile(r"""
    OMPI_(?!MCA_|ALLOW_) | OMPI_MCA_(ess|orte_(?!tmpdir_base)|pmix$|initial_wdir|num_procs)
    | PMIX_(?!MCA_) | PRTE_(?!MCA_) | PMI_ | HYDI_ | MPI_LOCAL | MPIR_CVAR_CH3_INTERFACE_HOSTNAME
    | I_MPI_(PMI_LIBRARY|INFO_|PIN_(INFO|MAPPING)) | MV2_COMM_ | MPIRUN_ | PALS_ | ALPS_
    | SLURM_(STEP|PMIX_)""", re.VERBOSE)
# With these, mpirun would ask SLURM for the processors that this Python's own step holds.
OF_AN_ALLOCATION = re.compile(r"SLURM_(?!CPUS_PER_TASK|CONF)")


def of_a_run() -> dict[str, str]:
    given = dict(os.environ)
    unwanted = []
    if any(name in given for name in RANKS):
        is_shell = "SLURM_PTY_PORT" in given and "OMPI_COMM_WORLD_RANK" not in given
        unwanted = [OF_A_RANK] if is_shell else [OF_A_RANK, OF_AN_ALLOCATION]
    return MPI_SETTINGS | {name: value for name, value in given.items()
                           if not any(pattern.match(name) for pattern in unwanted)}
