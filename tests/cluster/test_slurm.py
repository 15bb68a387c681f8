"""scripts/submit and jobs/robustness.sbatch under real slurmctld, slurmd and munged."""

import contextlib
import os
import re
import signal
import time
from pathlib import Path

import pytest

import slurm_cluster
from cluster_support import (
    JOB, ROOT, assert_same_numbers, faulty, find_rank, load_results, size_of, wait_until
)

TWO_NODES = "--nodes=2", "--ntasks=4", "--ntasks-per-node=2"
# Open MPI's own TCP will not join two nodes through loopback, but UCX's will.
NETWORK = {"OMPI_MCA_pml": "ucx", "OMPI_MCA_opal_common_ucx_tls": "any", "UCX_TLS": "self,tcp",
           "OMPI_MCA_opal_common_ucx_devices": "any", "UCX_NET_DEVICES": "lo",
           "OMPI_MCA_btl": "self", "PRTE_MCA_prte_if_include": "nodes",
           "OMPI_MCA_hwloc_base_binding_policy": "none",
           "PRTE_MCA_hwloc_default_binding_policy": "none"}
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

    def submit(self, *options, words=(), slow=0, **variables):
        """`slow` makes each matrix product of the job take so many microseconds more."""
        if slow:
            library = faulty(self.build)["LD_PRELOAD"]
            options += (f"--export=ALL,FAULT_SLOW={slow},LD_PRELOAD={library}",)
        result = self.cluster.run(
            ROOT / "scripts/submit", "--parsable", "--output=log", *options, "job.toml", *words,
            directory=self.directory, SWEEP=str(self.build / "sweep"), **variables,
        )
        self.number = result.stdout.strip()
        return result

    def submit_array(self, *options, **variables):
        """Only the last of its two elements has work, and the other counts its runs."""
        script = (ROOT / "jobs/robustness.sbatch").read_text().replace(
            "set -u\n", "set -u\n((SLURM_ARRAY_TASK_ID == 2)) || { echo >>runs; sleep 1; exit; }\n")
        (self.directory / "array.sbatch").write_text(script)
        result = self.cluster.run(
            "sbatch", "--parsable", "--output=log", "--array=1-2", *options, "array.sbatch",
            "job.toml", directory=self.directory, SWEEP=str(self.build / "sweep"), **variables)
        self.number = result.stdout.strip() + "_2"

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
    batch.submit(*TWO_NODES, slow=2000, **NETWORK)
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


@pytest.mark.parametrize("launcher", ["mpirun", "srun"])
def test_a_simulation_gets_a_thread_for_each_core_of_its_task(batch, launcher, request):
    (batch.directory / "job.toml").write_text(SIMULATION)
    batch.cluster.environment.pop("OMP_NUM_THREADS", None)
    launcher = request.getfixturevalue("srun") if launcher == "srun" else launcher
    batch.submit("--ntasks=2", "--cpus-per-task=2", SWEEP_LAUNCHER=launcher)
    assert batch.end() == ("COMPLETED", "0:0", 0), batch.log
    assert "on 2 ranks" in batch.log and "on 2 threads" in batch.log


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
