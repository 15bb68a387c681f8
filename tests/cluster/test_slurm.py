"""scripts/submit and jobs/robustness.sbatch under real slurmctld, slurmd and munged."""

import os
import signal
import time

import pytest

import slurm_cluster
from cluster_support import JOB, ROOT, assert_same_numbers, load_results, size_of, wait_until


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
        self.program = str(build / "sweep")
        self.directory = tmp_path / "my runs"
        self.directory.mkdir()
        (self.directory / "job.toml").write_text(JOB)
        self.number = None

    def submit(self, *options, **variables):
        result = self.cluster.run(
            ROOT / "scripts/submit", "--parsable", "--output=log", *options, "job.toml",
            directory=self.directory, SWEEP=self.program, **variables,
        )
        self.number = result.stdout.strip()
        return result

    @property
    def log(self):
        path = self.directory / "log"
        return path.read_text() if path.exists() else ""

    def freeze_at(self, size):
        """Halts rank 0 in mid-run, so that the job cannot finish before SLURM acts."""
        wait_until(lambda: size_of(self.directory / "job.h5.journal") > size, "the job to work")
        master = int((self.directory / "job.h5.lock").read_text().split()[2])
        os.kill(master, signal.SIGSTOP)
        return master

    def thaw_after_warning(self, master):
        wait_until(lambda: "time is nearly up" in self.log, "SLURM's warning")
        time.sleep(0.5)  # for the launcher to pass it on
        os.kill(master, signal.SIGCONT)

    def end(self):
        def ended():
            time.sleep(0.1)
            job = self.cluster.job(self.number)
            return job["JobState"] not in ("PENDING", "RUNNING", "COMPLETING") and job

        job = wait_until(ended, "the job to end")
        return job["JobState"], job["ExitCode"], int(job["Restarts"])


@pytest.fixture
def batch(cluster, build, tmp_path):
    return Batch(cluster, build, tmp_path)


@pytest.fixture
def early(undisturbed):
    return size_of(undisturbed / "job.h5.journal") / 10


def test_a_job_near_its_time_limit_requeues_and_finishes(batch, undisturbed, early):
    # The warning is due two minutes before the end, so at SLURM's next half-minute round.
    assert batch.submit("--time=2").returncode == 0
    batch.thaw_after_warning(batch.freeze_at(early))
    state, code, restarts = batch.end()
    assert (state, code) == ("COMPLETED", "0:0") and restarts >= 1, batch.log
    assert "received SIGUSR1" in batch.log
    assert_same_numbers(batch.directory, undisturbed)


def test_under_srun_a_job_out_of_requeues_stops_with_its_work_saved(batch, early):
    batch.submit(SWEEP_LAUNCHER="srun --mpi=pmix", SWEEP_MAX_REQUEUES="0")
    master = batch.freeze_at(early)
    batch.cluster.run("scancel", "--batch", "--signal=USR1", batch.number)
    batch.thaw_after_warning(master)
    assert batch.end() == ("FAILED", "75:0", 0), batch.log
    assert "submit the job again" in batch.log and "on 2 ranks" in batch.log
    assert load_results(batch.directory).cost.notnull().any()


def test_a_cancelled_job_saves_its_work_and_stays_cancelled(batch, early):
    batch.submit()
    batch.freeze_at(early)
    batch.cluster.run("scancel", batch.number)  # sends SIGCONT, then SIGTERM
    state, _, restarts = batch.end()
    assert (state, restarts) == ("CANCELLED", 0), batch.log
    assert "the finished work is saved" in batch.log
    assert load_results(batch.directory).cost.notnull().any()


@pytest.mark.parametrize("launcher", ["mpirun", "srun --mpi=pmix"])
def test_a_simulation_gets_a_thread_for_each_core_of_its_task(batch, launcher):
    (batch.directory / "job.toml").write_text("""
        flow.points = 15
        design = { reynolds = 500, wavenumbers = [[1, 1]] }
        [simulate]
        controllers = "none"
        initial_energy = 1e-4
        box_over_pi = [2, 2]
        grid = [8, 8]
        end_time = 0.5
    """)
    batch.cluster.environment.pop("OMP_NUM_THREADS", None)
    batch.submit("--ntasks=1", "--cpus-per-task=2", SWEEP_LAUNCHER=launcher)
    assert batch.end() == ("COMPLETED", "0:0", 0), batch.log
    assert "on 1 rank\n" in batch.log and "on 2 threads" in batch.log


def test_a_bad_job_never_reaches_the_queue(batch):
    (batch.directory / "job.toml").write_text(JOB.replace("sensors", "sensor"))
    result = batch.submit()
    assert result.returncode == 2 and "did you mean" in result.stderr
    assert not batch.number


@pytest.mark.parametrize("plugin", ["pmi2", "pmix"])
def test_commands_that_run_nothing_work_in_a_shell_from_srun(cluster, build, tmp_path, plugin):
    (tmp_path / "job.toml").write_text(JOB)
    script = '[ "$SLURM_PROCID" != 0 ] || { "$0" --version && "$0" --status job.toml; }'
    result = cluster.run("srun", f"--mpi={plugin}", "--ntasks=2", "--time=1", "sh", "-c", script,
                         build / "sweep", directory=tmp_path)
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("sweep ") and "pending:" in result.stdout
