"""scripts/submit and jobs/robustness.sbatch under real slurmctld, slurmd and munged."""

import contextlib
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest

import slurm_cluster
from cluster_support import (
    JOB, PATIENCE, ROOT, assert_same_numbers, faulty, find_rank, load_results, size_of, wait_until
)

TWO_NODES = "--nodes=2", "--ntasks=4", "--ntasks-per-node=2"
# Open MPI's own TCP will not join two nodes through loopback, but UCX's will.
NETWORK = {"OMPI_MCA_pml": "ucx", "OMPI_MCA_opal_common_ucx_tls": "any", "UCX_TLS": "self,tcp",
           "OMPI_MCA_opal_common_ucx_devices": "any", "UCX_NET_DEVICES": "lo",
           "OMPI_MCA_btl": "self", "PRTE_MCA_prte_if_include": "nodes",
           "OMPI_MCA_hwloc_base_binding_policy": "none",
           "PRTE_MCA_hwloc_default_binding_policy": "none"}
SMALL = JOB.replace("to = 9", "to = 4").replace(", [1, 1], [0, 2]", "")
SIMULATION = """
flow.points = 15
design = { reynolds = 500, wavenumbers = [[1, 1]] }
[simulate]
controllers = "none"
initial_energy = 1e-4
box_over_pi = [2, 2]
grid = [8, 8]
end_time = 0.5
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if obstacle := slurm_cluster.obstacle():
        pytest.skip(obstacle)
    with slurm_cluster.Cluster(tmp_path_factory.mktemp("slurm")) as started:
        started.start()
        yield started


class Batch:
    """One submission of job.toml from a directory whose name has a space."""

    def __init__(self, cluster, build, tmp_path):
        self.cluster = cluster
        self.build = build
        self.directory = tmp_path / "my runs"
        self.directory.mkdir(parents=True)
        (self.directory / "job.toml").write_text(JOB)
        self.number = None

    def submit(self, *options, size=("--ntasks=2",), words=(), slow=0, **variables):
        """`slow` makes each matrix product of the job take so many microseconds more."""
        if slow:
            library = faulty(self.build)["LD_PRELOAD"]
            options += (f"--export=ALL,FAULT_SLOW={slow},LD_PRELOAD={library}",)
        result = self.cluster.run(
            ROOT / "scripts/submit", "--parsable", "--output=log", *size, *options, "job.toml",
            *words, directory=self.directory, **{"SWEEP": str(self.build / "sweep"), **variables},
        )
        self.number = result.stdout.strip()
        return result

    def submit_array(self, *options, **variables):
        """Only the last of its two elements has work, and the other counts its runs."""
        script = (ROOT / "jobs/robustness.sbatch").read_text().replace(
            "set -u\n", "set -u\n((SLURM_ARRAY_TASK_ID == 2)) || { echo >>runs; sleep 1; exit; }\n")
        (self.directory / "array.sbatch").write_text(script)
        result = self.cluster.run(
            "sbatch", "--parsable", "--output=log", "--array=1-2", "--ntasks=2", *options,
            "array.sbatch", "job.toml", directory=self.directory, SWEEP=str(self.build / "sweep"),
            **variables)
        self.number = result.stdout.strip() + "_2"

    def script(self, name, text):
        path = self.directory.parent / name
        path.write_text(f"#!/bin/bash\n{text}\n")
        path.chmod(0o755)
        return str(path)

    def program(self, text):
        """A SWEEP whose ranks first run this text, with their number in $rank."""
        real = f'{self.build / "sweep"} "$@"'
        return self.script("wrapper", f"[[ $1 == --* ]] && exec {real}\n"
                                      f"rank=$PMIX_RANK\n{text}\nexec {real}")

    @property
    def log(self):
        path = self.directory / "log"
        return path.read_text() if path.exists() else ""

    def rank(self, number):
        here = []
        for process in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                here += [int(process.name)] * (process / "cwd").samefile(self.directory)
        return find_rank(here, number)

    def work_until(self, size):
        wait_until(lambda: size_of(self.directory / "job.h5.journal") > size or self.has_ended(),
                   "the job to work")

    def warn(self):
        self.cluster.run("scancel", "--batch", "--signal=USR1", self.number)

    def has_ended(self):
        time.sleep(0.1)
        job = self.cluster.job(self.number)
        return job["JobState"] not in ("PENDING", "RUNNING", "COMPLETING") and job

    def end(self):
        job = wait_until(self.has_ended, "the job to end")
        return job["JobState"], job["ExitCode"], int(job["Restarts"])


@pytest.fixture
def batch(cluster, build, tmp_path):
    return Batch(cluster, build, tmp_path)


@pytest.fixture
def early(undisturbed):
    return size_of(undisturbed / "job.h5.journal") / 3


@pytest.fixture
def srun(build):
    if (build / "environment").exists():
        pytest.skip("conda-forge's Open MPI is not built for this SLURM's PMIx")
    return "srun --mpi=pmix"


@pytest.fixture
def launcher(request):
    return request.getfixturevalue("srun") if request.param == "srun" else request.param


def each_of(names, cases, quick):
    """Parametrises a test, of which only the quick cases run without --slow."""
    return pytest.mark.parametrize(names, [
        pytest.param(*case, marks=() if case in quick else pytest.mark.slow) for case in cases
    ], indirect=["launcher"])


BY_NODES = "--nodes=2 --ntasks-per-node=2"
WIDE_TASKS = "--nodes=2 --exclusive --cpus-per-task=16"
# The ranks, and whether they leave most of the CPUs idle. Each node has 32.
SIZES = {"": (1, False), "--nodes=2": (2, False), BY_NODES: (4, False),
         "--nodes=2 --ntasks-per-node=32": (64, False), "--ntasks=35": (35, False),
         "--exclusive": (32, False), "--nodes=2 --exclusive": (64, False),
         "--ntasks=3 --exclusive": (3, True), WIDE_TASKS: (4, True)}


@each_of("size, launcher, export",
         [(size, launcher, export) for size in SIZES for launcher in ("mpirun", "srun")
          for export in ("ALL", "NONE")],
         quick=[(BY_NODES, "mpirun", "NONE"), (WIDE_TASKS, "srun", "NONE")])
def test_a_job_runs_the_ranks_that_were_asked_for(batch, size, launcher, export):
    ranks, is_idle = SIZES[size]
    (batch.directory / "job.toml").write_text(SMALL)
    batch.submit(size=size.split(), SWEEP_LAUNCHER=launcher, SBATCH_EXPORT=export, **NETWORK)
    assert batch.end() == ("COMPLETED", "0:0", 0), batch.log
    assert f"on {ranks} rank" in batch.log
    assert (f"warning: only {ranks} of the job's" in batch.log) == is_idle, batch.log


@pytest.mark.parametrize("export, seen", [("NONE", "shell"), ("OMP_PLACES=option", "option"),
                                          ("ALL,OMP_PLACES=option", "option")])
def test_a_job_gets_the_variables_that_it_needs_and_keeps_those_of_options(batch, export, seen):
    batch.script("site-mpirun", 'echo "$OMP_PLACES, ${OTHER-withheld}"')
    batch.submit(f"--export={export}", SWEEP_LAUNCHER="site-mpirun", OMP_PLACES="shell",
                 OTHER="sent", PATH=f"{batch.directory.parent}:{batch.cluster.environment['PATH']}")
    batch.end()
    assert f"{seen}, {'sent' if 'ALL' in export else 'withheld'}\n" in batch.log


def test_a_missing_launcher_is_named_and_not_tried_again(batch):
    batch.submit(SWEEP_LAUNCHER="absent-mpirun")
    assert batch.end() == ("FAILED", "2:0", 0), batch.log
    assert "cannot find absent-mpirun" in batch.log


@pytest.mark.parametrize("ending", ["warning", pytest.param("scancel", marks=pytest.mark.slow)])
def test_the_ranks_save_their_work_behind_a_launcher_that_passes_on_no_signal(batch, early, ending):
    """Intel MPI's mpirun is such a script."""
    batch.submit(slow=1000, SWEEP_LAUNCHER=batch.script("intel", 'mpirun "$@"\nexit $?'),
                 SWEEP_MAX_REQUEUES="0")
    batch.work_until(early)
    batch.warn() if ending == "warning" else batch.cluster.run("scancel", batch.number)
    batch.end()
    if ending == "warning":
        assert "wrote job.h5" in batch.log.partition("requeueing")[0], batch.log
    assert not batch.rank(0)
    assert load_results(batch.directory).cost.notnull().any()


# What ranks do when they give up on one that is frozen.
GIVE_UP = "((rank == 0)) && kill -STOP $$; sleep 0.5; exit 75"


@each_of("launcher", [("mpirun",), ("srun",)], quick=[("srun",)])
def test_a_run_that_breaks_off_with_nothing_new_gets_a_few_tries(batch, launcher):
    batch.submit(SWEEP=batch.program(GIVE_UP), SWEEP_LAUNCHER=launcher, SWEEP_MAX_TRIES="2",
                 SLURM_WAIT="1")
    assert batch.end() == ("FAILED", "75:0", 1), batch.log
    assert "try 2 finished nothing new" in batch.log
    assert not list(batch.directory.glob(".sweep*"))


@each_of("launcher", [("mpirun",), ("srun",)], quick=[])
def test_a_run_that_loses_its_ranks_is_requeued_and_new_work_renews_its_tries(
        batch, launcher, undisturbed, early):
    program = batch.program(f"case ${{SLURM_RESTART_COUNT:-0}} in 0 | 2) {GIVE_UP} ;;\n"
                            "3) unset FAULT_SLOW ;; esac")
    batch.submit(slow=2000, SWEEP=program, SWEEP_LAUNCHER=launcher, SWEEP_MAX_TRIES="2")
    batch.work_until(early)
    master, worker = batch.rank(0), batch.rank(1)
    os.kill(master, signal.SIGSTOP)
    os.kill(worker, signal.SIGKILL)
    assert batch.end() == ("COMPLETED", "0:0", 3), batch.log
    assert_same_numbers(batch.directory, undisturbed)


@each_of("launcher, fault", [(launcher, fault) for launcher in ("mpirun", "srun")
                             for fault in ("master", "START", "END", "EXIT")], quick=[])
def test_a_job_outlasts_a_frozen_rank_without_a_warning(batch, build, launcher, fault, undisturbed,
                                                        early):
    freeze = "FAULT_SLOW=2000" if fault == "master" else f"FAULT_FREEZE_{fault}=1"
    program = batch.program(f"((SLURM_RESTART_COUNT)) || export {freeze} FAULT_FREEZE_RANK=3 "
                            f"LD_PRELOAD={faulty(build)['LD_PRELOAD']}")
    batch.submit(*TWO_NODES, words=["--rank-timeout=4"], SWEEP=program, SWEEP_LAUNCHER=launcher,
                 **NETWORK)
    if fault == "master":
        batch.work_until(early)
        os.kill(batch.rank(0), signal.SIGSTOP)
    assert batch.end() == ("COMPLETED", "0:0", int(fault in ("master", "START"))), batch.log
    assert_same_numbers(batch.directory, undisturbed)


@each_of("launcher, signal_name", [("mpirun", "KILL"), ("srun", "KILL"), ("srun", "STOP")],
         quick=[("srun", "STOP")])
def test_a_rank_that_is_lost_at_the_very_end_leaves_the_job_completed(batch, launcher, signal_name):
    (batch.directory / "job.toml").write_text(SMALL)
    program = batch.program(f'((rank == 1)) && {batch.build}/sweep "$@" && kill -{signal_name} $$')
    batch.submit(SWEEP=program, SWEEP_LAUNCHER=launcher)
    assert batch.end() == ("COMPLETED", "0:0", 0), batch.log


@each_of("launcher", [("srun",)], quick=[])
def test_a_refused_run_is_not_requeued(batch, launcher):
    (batch.directory / "job.h5").touch()
    batch.submit("--ntasks=8", SWEEP_LAUNCHER=launcher)
    assert batch.end() == ("FAILED", "2:0", 0), batch.log


@pytest.mark.slow
def test_jobs_outlast_three_time_limits_on_two_nodes(cluster, build, tmp_path, undisturbed, early):
    plain, frozen, array = jobs = [Batch(cluster, build, tmp_path / name) for name in "abc"]
    # SLURM looks at the clock twice a minute, so each run is warned after 20 to 50 s.
    options = *TWO_NODES, "--time=2", "--signal=B:USR1@70"
    launcher = tmp_path / "launcher"
    launcher.write_text('((SLURM_RESTART_COUNT < 3)) && export FAULT_SLOW=110000; exec mpirun "$@"')
    variables = {**NETWORK, "SWEEP_LAUNCHER": f"bash {launcher}",
                 "LD_PRELOAD": faulty(build)["LD_PRELOAD"]}
    plain.submit(*options, **variables)
    frozen.submit(*options, **variables)
    array.submit_array(*options, **variables)
    frozen.work_until(early / 10)
    os.kill(wait_until(lambda: frozen.rank(3), "the rank"), signal.SIGSTOP)
    for job in jobs:
        for requeues in 1, 2, 3:
            wait_until(lambda: job.log.count(": requeueing") >= requeues or job.has_ended(),
                       "a requeue")
    for job in jobs:
        state, code, restarts = job.end()
        assert (state, code) == ("COMPLETED", "0:0") and restarts >= 3, job.log
        assert_same_numbers(job.directory, undisturbed)
    assert "rank 3 on node2" in frozen.log
    assert (array.directory / "runs").read_text() == "\n"


def test_a_job_with_a_frozen_worker_requeues_and_finishes(batch, undisturbed, early):
    batch.submit(*TWO_NODES, words=["--rank-timeout=4"], slow=500, **NETWORK)
    batch.work_until(early)
    os.kill(batch.rank(3), signal.SIGSTOP)
    batch.warn()
    assert batch.end() == ("COMPLETED", "0:0", 1), batch.log
    assert "rank 3 on node2" in batch.log
    assert_same_numbers(batch.directory, undisturbed)


def test_a_job_with_a_frozen_master_is_killed_and_requeued(batch, undisturbed, early):
    batch.submit(SWEEP_STOP_SECONDS="1")
    batch.work_until(early)
    os.kill(batch.rank(0), signal.SIGSTOP)
    batch.warn()
    assert batch.end() == ("COMPLETED", "0:0", 1), batch.log
    assert "rank 0 on node1 or the launcher is stuck" in batch.log
    assert_same_numbers(batch.directory, undisturbed)


def test_the_last_element_of_an_array_requeues_itself_alone(batch, build, early):
    batch.submit_array(FAULT_SLOW="200", LD_PRELOAD=faulty(build)["LD_PRELOAD"])
    batch.work_until(early)
    batch.warn()
    assert batch.end() == ("COMPLETED", "0:0", 1), batch.log
    assert (batch.directory / "runs").read_text() == "\n"


def test_a_signal_to_the_steps_never_completes_an_unfinished_job(batch, early):
    batch.submit(*TWO_NODES, slow=2000, SWEEP_MAX_REQUEUES="0", **NETWORK)
    batch.work_until(early)
    batch.cluster.run("scancel", "--signal=USR1", batch.number)
    assert batch.end()[::2] == ("FAILED", 0), batch.log


def test_a_launchers_success_is_not_taken_on_trust(batch):
    batch.submit(SWEEP_LAUNCHER="true")
    assert batch.end() == ("FAILED", "75:0", 0), batch.log
    assert "ended before its work did" in batch.log


def test_a_run_that_finishes_nothing_is_not_requeued(batch):
    batch.submit(slow=100_000_000, SWEEP_MAX_REQUEUES="1")
    wait_until(lambda: "on 2 ranks" in batch.log, "the job to start")
    batch.warn()
    wait_until(lambda: "received SIGUSR1" in batch.log, "the warning")
    os.kill(batch.rank(0), signal.SIGUSR1)  # spares the wait for the running tasks
    wait_until(lambda: "requeue" in batch.log, "the decision")
    assert "finished nothing new" in batch.log
    assert batch.end() == ("FAILED", "75:0", 0), batch.log


def test_under_srun_a_job_out_of_requeues_stops_with_its_work_saved(batch, early, srun):
    batch.submit(slow=1000, SWEEP_LAUNCHER=srun, SWEEP_MAX_REQUEUES="0")
    batch.work_until(early)
    batch.warn()
    assert batch.end() == ("FAILED", "75:0", 0), batch.log
    assert "SWEEP_MAX_REQUEUES" in batch.log and "on 2 ranks" in batch.log
    assert load_results(batch.directory).cost.notnull().any()


def test_a_cancelled_job_saves_its_work_and_stays_cancelled(batch, early):
    batch.submit(slow=1000)
    batch.work_until(early)
    batch.cluster.run("scancel", batch.number)
    state, _, restarts = batch.end()
    assert (state, restarts) == ("CANCELLED", 0), batch.log
    assert "the finished work is saved" in batch.log
    assert load_results(batch.directory).cost.notnull().any()


@pytest.mark.parametrize("launcher", ["mpirun", "srun"], indirect=True)
def test_a_simulation_gets_a_thread_for_each_core_of_its_task(batch, launcher):
    (batch.directory / "job.toml").write_text(SIMULATION)
    batch.cluster.environment.pop("OMP_NUM_THREADS", None)
    batch.submit("--cpus-per-task=3", SWEEP_LAUNCHER=launcher)
    assert batch.end() == ("COMPLETED", "0:0", 0), batch.log
    assert "on 2 ranks" in batch.log
    assert f"on {min(3, len(os.sched_getaffinity(0)))} threads" in batch.log
    assert "CPUs will work" not in batch.log


def test_the_ranks_on_a_second_node_get_all_their_cores(batch):
    batch.submit(*TWO_NODES, "--cpus-per-task=3", slow=100_000, **NETWORK)
    wait_until(lambda: "on 4 ranks" in batch.log, "the job to start")
    step = batch.cluster.run("scontrol", "show", "step", f"{batch.number}.0").stdout
    batch.cluster.run("scancel", batch.number)
    assert re.search(r"NodeList=node2\s.*\bCPUs=6\b", step, re.DOTALL), step


def test_what_is_checked_is_what_will_run(batch):
    (batch.directory / "job.toml").write_text('output = "absent/job.h5"\n' + JOB)
    for words, complaint in ([], "no folder absent"), (["--ouput=job.h5"], "--ouput"):
        result = batch.submit(words=words)
        assert result.returncode == 2 and complaint in result.stderr and not batch.number
    (batch.directory / "job.h5").touch()
    assert "would be refused" in batch.submit(words=["--output=job.h5"]).stderr
    assert batch.end() == ("FAILED", "2:0", 0), batch.log
    batch.submit(words=["--output=job.h5", "--overwrite", "--publish-every=5", "--details"])
    assert batch.end() == ("COMPLETED", "0:0", 0), batch.log


@pytest.mark.parametrize("plugin", ["pmi2", "pmix"])
def test_commands_that_run_nothing_work_in_a_shell_from_srun(cluster, build, tmp_path, plugin):
    (tmp_path / "job.toml").write_text(JOB)
    script = '[ "$SLURM_PROCID" != 0 ] || { "$0" --version && "$0" --status job.toml; }'
    result = cluster.run("srun", f"--mpi={plugin}", "--ntasks=2", "--time=1", "sh", "-c", script,
                         build / "sweep", directory=tmp_path)
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("sweep ") and "pending:" in result.stdout


@pytest.mark.parametrize("plugin, tasks", [
    ("pmix", 2), *(pytest.param(*case, marks=pytest.mark.slow)
                   for case in [("pmix", 1), ("pmi2", 1), ("pmi2", 2), ("none", 2)])])
def test_one_run_after_another_works_in_a_shell_from_srun(cluster, build, tmp_path, srun, plugin,
                                                          tasks):
    (tmp_path / "job.toml").write_text(SMALL)
    starts = ["", "", f"{srun} --overlap", "mpirun --oversubscribe -n 2"]
    typed = "".join(f"{start} {build}/sweep job.toml -o {number}.h5 </dev/null &>{number}.log && "
                    for number, start in enumerate(starts)) + "exit; exit 1\n"
    keyboard, terminal = os.openpty()
    with open(keyboard, "wb", buffering=0) as keys, open(terminal) as screen:
        keys.write(typed.encode())
        done = subprocess.run(
            ["srun", f"--mpi={plugin}", f"--ntasks={tasks}", "--time=2", "--pty", "bash", "--norc",
             "+o", "history"], cwd=tmp_path, env=cluster.environment, stdin=screen,
            stdout=screen, stderr=subprocess.PIPE, text=True, timeout=PATIENCE)
    logs = [path.read_text() for path in sorted(tmp_path.glob("?.log"))]
    assert done.returncode == 0, done.stderr + "".join(logs)
    assert [int(re.search(r"on (\d+) rank", log)[1]) for log in logs] == [1, 1, tasks, 2]


def test_one_run_after_another_works_in_a_step_of_one_task(cluster, build, tmp_path, srun):
    (tmp_path / "job.toml").write_text(SMALL)
    result = cluster.run(*srun.split(), "--ntasks=1", "--time=1", "sh", "-c",
                         '"$0" job.toml && "$0" job.toml', build / "sweep", directory=tmp_path)
    assert result.returncode == 0, result.stderr
