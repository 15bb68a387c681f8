#!/bin/bash
# Runs a sweep under SLURM, and requeues it whenever its time is nearly up, until it is done.
#
#   sbatch [SBATCH_OPTION...] jobs/robustness.sbatch [JOB.toml [SWEEP_OPTION...]]
#
# SWEEP               the program; default: build/sweep if it exists, else sweep on the path
# SWEEP_LAUNCHER      default: mpirun; for example "srun --mpi=pmix"
# SWEEP_MAX_REQUEUES  default: 100
# SWEEP_STOP_SECONDS  how long after the warning the ranks are killed; default: 80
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
: "${SWEEP:=sweep}"
# A build from conda-forge has its own mpirun.
[[ -d ${SWEEP%/*}/environment/bin ]] && PATH=$(realpath "${SWEEP%/*}/environment/bin"):$PATH
read -ra launcher <<<"${SWEEP_LAUNCHER:-mpirun}"
if ((EUID == 0)); then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi
# The threads of a simulation need all the cores of their task. srun does not inherit the option.
# mpirun binds a rank to fewer, and its own srun would confine each further node to one task's.
if ((${SLURM_CPUS_PER_TASK:-1} > 1)) && [[ ${launcher[0]##*/} == srun ]]; then
    export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK
elif ((${SLURM_CPUS_PER_TASK:-1} > 1)); then
    unset SRUN_CPUS_PER_TASK
    export OMPI_MCA_hwloc_base_binding_policy=${OMPI_MCA_hwloc_base_binding_policy:-none}
    export PRTE_MCA_hwloc_default_binding_policy=${PRTE_MCA_hwloc_default_binding_policy:-none}
fi

say() { echo "sweep: $*" >&2; }

# Sets `records` and `results` from the journal, since a launcher's exit code can be wrong.
look() {
    local status
    status=$("$SWEEP" --status "$@" 2>/dev/null)
    records=$(sed -n 's/^records: *//p' <<<"$status")
    results=$(sed -n 's/^results: *//p' <<<"$status")
}

# SLURM warns only this shell, which must outlive the launcher in order to requeue. SIGTERM comes
# from scancel or the time limit and goes to every process, so the shell need only wait.
warned=false cancelled=false
trap 'warned=true; say "time is nearly up"' USR1
trap 'cancelled=true' TERM

look "$@"
records_before=${records:-0}
"${launcher[@]}" "$SWEEP" "$@" &
child=$!

# ends_within TENTHS_OF_A_SECOND
ends_within() {
    local left=$1
    while kill -0 "$child" 2>/dev/null; do
        ((left-- > 0)) || return 1
        sleep 0.1
    done
}

# A trapped signal ends a wait early.
while ! $warned && kill -0 "$child" 2>/dev/null; do
    wait "$child"
done
if $warned && kill -USR1 "$child" 2>/dev/null && ! ends_within $((10 * ${SWEEP_STOP_SECONDS:-80})); then
    say "the run has not stopped, so rank 0 on $(hostname) or the launcher is stuck; killing it"
    kill -TERM "$child"
    ends_within 50 || kill -KILL "$child"
fi
while kill -0 "$child" 2>/dev/null; do
    wait "$child"
done
wait "$child"
code=$?

if $cancelled; then
    say "ended by SLURM; the finished work is saved, so submit the job again to go on"
    exit $((code == 0 ? stopped_early : code))
fi
# Without a warning, these mean that the run has ended and has said what went wrong.
if ! $warned && ((code == 1 || code == 2)); then
    exit "$code"
fi
look "$@"
if [[ $results == complete ]]; then
    exit 0
elif ! $warned; then
    say "the run ended before its work did; submit the job again to go on"
    exit $((code == 0 ? stopped_early : code))
fi

# The last element of an array has the number of the whole array.
job=${SLURM_ARRAY_TASK_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
if ((${records:-0} <= records_before)); then
    say "not requeueing, since this run finished nothing new: a task may need more than the" \
        "time limit, so submit the job again with a longer --time"
elif ((${SLURM_RESTART_COUNT:-0} >= ${SWEEP_MAX_REQUEUES:-100})); then
    say "not requeueing again (SWEEP_MAX_REQUEUES); submit the job again to go on"
else
    say "requeueing" # first, since SLURM may then end this shell at once
    scontrol requeue "${job:-$SLURM_JOB_ID}" ||
        say "SLURM refused to requeue; submit the job again to go on"
fi
exit "$stopped_early"
