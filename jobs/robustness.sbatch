#!/bin/bash
# Runs a sweep under SLURM, and requeues it whenever its time is nearly up, until it is done.
#
#   sbatch [SBATCH_OPTION...] jobs/robustness.sbatch [JOB.toml [SWEEP_OPTION...]]
#
# SWEEP               the program; default: build/sweep if it exists, else sweep on the path
# SWEEP_LAUNCHER      default: mpirun; for example "srun --mpi=pmix"
# SWEEP_MAX_REQUEUES  default: 100
#
#SBATCH --job-name=robustness
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

# Load here the modules that sweep was built with, unless your shell had them when you submitted.

stopped_early=75
(($# > 0)) || set -- jobs/robustness.toml
[[ -x build/sweep ]] && : "${SWEEP:=build/sweep}"
read -ra launcher <<<"${SWEEP_LAUNCHER:-mpirun}"
if ((EUID == 0)); then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi
# The threads of a simulation need all the cores of their task. By itself mpirun binds a rank to
# fewer, and srun does not inherit the option.
if ((${SLURM_CPUS_PER_TASK:-1} > 1)); then
    export OMPI_MCA_hwloc_base_binding_policy=${OMPI_MCA_hwloc_base_binding_policy:-none}
    export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK
fi

# SLURM warns only this shell, which must outlive the launcher in order to requeue. SIGTERM comes
# from scancel or the time limit and goes to every process, so the shell need only wait.
warned=false cancelled=false child=
trap 'warned=true; echo "sweep: time is nearly up" >&2; [[ $child ]] && kill -USR1 "$child"' USR1
trap 'cancelled=true' TERM

"${launcher[@]}" "${SWEEP:-sweep}" "$@" &
child=$!
# A trapped signal ends a wait early. The last wait returns the launcher's own exit code.
while kill -0 "$child" 2>/dev/null; do
    wait "$child"
done
wait "$child"
code=$?
child=

if $cancelled; then
    echo "sweep: ended by SLURM; the finished work is saved, so submit the job again to go on" >&2
# Above 128, the warning came before the program could catch it.
elif $warned && ((code == stopped_early || code > 128)); then
    if ((${SLURM_RESTART_COUNT:-0} >= ${SWEEP_MAX_REQUEUES:-100})); then
        echo "sweep: not requeueing again (SWEEP_MAX_REQUEUES); submit the job again to go on" >&2
    elif scontrol requeue "$SLURM_JOB_ID"; then
        echo "sweep: requeued" >&2
    else
        echo "sweep: SLURM refused to requeue; submit the job again to go on" >&2
    fi
fi
exit "$code"
