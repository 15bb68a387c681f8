#!/bin/bash
# Runs a sweep under SLURM, and requeues it until it is done: whenever its time is nearly up, and
# when the run has lost a rank.
#
#   sbatch [SBATCH_OPTION...] jobs/robustness.sbatch [JOB.toml [SWEEP_OPTION...]]
#
# SWEEP               the program; default: build/sweep if it exists, else sweep on the path
# SWEEP_LAUNCHER      default: mpirun; for example "srun --mpi=pmix"
# SWEEP_MAX_REQUEUES  default: 100
# SWEEP_MAX_TRIES     how many runs in a row may break off with nothing new; default: 3
# SWEEP_STOP_SECONDS  how long after the warning the ranks are killed; default: 80
#
# No size is given here, since --ntasks would take precedence over --nodes and --exclusive.
#SBATCH --job-name=robustness
#SBATCH --time=00:30:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

# scripts/submit repeats its variables as arguments. They are needed if its SWEEP has not arrived.
exported=${SWEEP-}
while [[ ${1-} =~ ^--variable=(([^=]+)=.*) ]]; do
    if [[ ! $exported && (${BASH_REMATCH[2]} == *PATH || ! -v ${BASH_REMATCH[2]}) ]]; then
        export "${BASH_REMATCH[1]?}"
    fi
    shift
done
# After --export=NONE, srun would start the ranks and mpirun's daemons with no variables at all.
export SLURM_EXPORT_ENV=ALL

# Load here the modules that sweep was built with, unless your shell had them when you submitted.

say() { echo "sweep: $*" >&2; }

stopped_early=75
(($# > 0)) || set -- jobs/robustness.toml
[[ -x build/sweep ]] && : "${SWEEP:=build/sweep}"
: "${SWEEP:=sweep}"
# A build from conda-forge has its own mpirun.
[[ -d ${SWEEP%/*}/environment/bin ]] && PATH=$(realpath "${SWEEP%/*}/environment/bin"):$PATH
read -ra launcher <<<"${SWEEP_LAUNCHER:-mpirun}"
for program in "$SWEEP" "${launcher[0]}"; do
    if ! command -v "$program" >/dev/null; then
        say "cannot find $program; use scripts/submit, or load its module in the batch script"
        exit 2
    fi
done
if ((EUID == 0)); then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Adds up a list of SLURM's, such as 32(x2),16.
total() { echo $(($(tr ,x '+*' <<<"${1//[()]/}"))); }

# Without a count of tasks, SLURM offers as many as fit. mpirun takes them, but srun must be told.
ranks=$(total "${SLURM_TASKS_PER_NODE:-1}")
threads=${SLURM_CPUS_PER_TASK:-1}
if [[ ${launcher[0]##*/} == srun ]]; then
    export SLURM_NTASKS=$ranks SLURM_NPROCS=$ranks
    # srun must end the other ranks once one has gone. Unlike --kill-on-bad-exit, this also ends a
    # frozen rank after a success, and leaves sound ones the time to exit with their own codes.
    export SLURM_WAIT=${SLURM_WAIT:-10}
    # The threads of a simulation need all the cores of their task; srun does not inherit that.
    ((threads == 1)) || export SRUN_CPUS_PER_TASK=$threads
elif ((threads > 1)); then
    # mpirun binds a rank to fewer, and its own srun would confine each further node to one task's.
    unset SRUN_CPUS_PER_TASK
    export OMPI_MCA_hwloc_base_binding_policy=${OMPI_MCA_hwloc_base_binding_policy:-none}
    export PRTE_MCA_hwloc_default_binding_policy=${PRTE_MCA_hwloc_default_binding_policy:-none}
fi

# Sets `status`, `records` and `results` from the journal, as a launcher's exit code can be wrong.
look() {
    status=$("$SWEEP" --status "$@" 2>/dev/null)
    records=$(sed -n 's/^records: *//p' <<<"$status")
    results=$(sed -n 's/^results: *//p' <<<"$status")
}

warn_if_idle() {
    local cpus each=1 busy
    cpus=$(total "${SLURM_JOB_CPUS_PER_NODE:-1}")
    if [[ $status == *simulations:* ]]; then
        each=${OMP_NUM_THREADS:-${SLURM_CPUS_PER_TASK:-$((ranks == 1 ? cpus : 1))}}
        [[ ${each%%,*} =~ ^[1-9][0-9]*$ ]] || each=$threads
    fi
    busy=$((ranks * ${each%%,*}))
    # Half of the CPUs may be the second hardware threads of cores that are at work.
    if ((2 * busy < cpus)); then
        say "warning: only $busy of the job's $cpus CPUs will work; ask for more tasks or for" \
            "fewer CPUs, and for --cpus-per-task only if the job has simulations"
    fi
}

# The ranks on this node. They need not descend from the launcher, so a variable marks them.
export SWEEP_BATCH=${SLURM_JOB_ID-}.$$
ranks_here() {
    grep -lsx sweep /proc/[0-9]*/comm | sed 's/comm$/environ/' |
        xargs -r grep -lszxF "SWEEP_BATCH=$SWEEP_BATCH" | cut -d/ -f3
}

# ends_within SECONDS
ends_within() {
    local deadline=$((SECONDS + $1))
    while kill -0 "$child" 2>/dev/null || [[ $(ranks_here) ]]; do
        ((SECONDS <= deadline)) || return 1
        sleep 0.2
    done
}

# send SIGNAL [PROCESS]: to the ranks here, which tell the others. A launcher may be a shell script
# that would die of the signal and pass on nothing, so it gets one only if no rank is here.
send() {
    local processes
    processes=$(ranks_here)
    # shellcheck disable=SC2086  # a list of numbers
    kill "-$1" ${processes:-$child} ${2-} 2>/dev/null
}

# SLURM warns only this shell, which must outlive the run in order to requeue. SIGTERM comes from
# scancel or the time limit and goes to every process, so the shell need only wait.
warned=false cancelled=false
trap 'warned=true; say "time is nearly up"' USR1
trap 'cancelled=true' TERM

look "$@"
records_before=${records:-0}
warn_if_idle
"${launcher[@]}" "$SWEEP" "$@" &
child=$!

# A trapped signal ends a wait early.
while ! $warned && ! $cancelled && kill -0 "$child" 2>/dev/null; do
    wait "$child"
done
$warned && send USR1
if { $warned || $cancelled; } && ! ends_within "${SWEEP_STOP_SECONDS:-80}"; then
    say "the run has not stopped, so rank 0 on $(hostname) or the launcher is stuck; killing it"
    send TERM "$child"
fi
# No rank may outlive its launcher for long, or the next run would find the output locked.
ends_within 5 || send KILL "$child"
while kill -0 "$child" 2>/dev/null; do
    wait "$child"
done
wait "$child"
code=$?

# This counts the runs in a row that broke off with nothing new, and is there only between them.
tally=.sweep-${SLURM_JOB_ID-}.tries
tries=$(($(cat "$tally" 2>/dev/null) + 1))
rm -f "$tally"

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
elif ! $warned && ((code == 0)); then
    say "the run ended before its work did; submit the job again to go on"
    exit "$stopped_early"
fi

$warned || say "the run broke off, and the launcher's exit code is $code"
advanced=$((${records:-0} > records_before))
# The last element of an array has the number of the whole array.
job=${SLURM_ARRAY_TASK_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
if ((!advanced)) && $warned; then
    say "not requeueing, since this run finished nothing new: a task may need more than the" \
        "time limit, so submit the job again with a longer --time"
elif ((${SLURM_RESTART_COUNT:-0} >= ${SWEEP_MAX_REQUEUES:-100})); then
    say "not requeueing again (SWEEP_MAX_REQUEUES); submit the job again to go on"
elif ((!advanced)) && ! { ((tries < ${SWEEP_MAX_TRIES:-3})) && echo "$tries" >"$tally"; }; then
    say "not requeueing, since try $tries finished nothing new (SWEEP_MAX_TRIES); mend the cause" \
        "above, or --exclude the node that it names, and submit the job again"
else
    say "requeueing" # first, since SLURM may then end this shell at once
    if ! scontrol requeue "${job:-$SLURM_JOB_ID}"; then
        say "SLURM refused to requeue; submit the job again to go on"
        rm -f "$tally"
    fi
fi
exit "$stopped_early"
