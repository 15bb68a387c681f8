"""Starting under other sites' settings and other launchers."""

import os
import shutil
import subprocess

import pytest

from cluster_support import PATIENCE, ROOT, assert_same_numbers


def test_a_sites_transport_is_left_alone(sweep, undisturbed):
    if "pml: ucx" not in subprocess.check_output(["ompi_info"], text=True):
        pytest.skip("needs an Open MPI with UCX")
    site = sweep.directory / "site.conf"
    # The last two let UCX serve a node without a fast network.
    site.write_text("pml = ucx\nbtl = ^vader,tcp,openib,uct,ofi\n"
                    "opal_common_ucx_tls = any\nopal_common_ucx_devices = any\n")
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("OMPI_MCA_pml", "OMPI_MCA_btl")}
    environment.update(OMPI_MCA_mca_base_param_files=str(site), UCX_TLS="self,sm")
    run = sweep.start(2, "job.toml", env=environment)
    assert run.wait() == 0, run.log
    assert "on 2 ranks" in run.log
    assert_same_numbers(sweep.directory, undisturbed)


@pytest.mark.skipif(not shutil.which("mpiexec.hydra"), reason="needs MPICH's launcher")
def test_the_launcher_of_another_mpi_is_named_as_the_cause(sweep):
    done = subprocess.run(
        ["mpiexec.hydra", "-launcher", "fork", "-hosts", "localhost", "-n", "2", sweep.program,
         "job.toml"], cwd=sweep.directory, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode != 0
    assert "started 2 processes" in done.stderr and "use the mpirun of Open MPI" in done.stderr
    assert not list(sweep.directory.glob("job.h5*"))


@pytest.mark.parametrize("words, code", [(["--version"], 0), (["--status", "job.toml"], 0),
                                         (["--status", "missing.toml"], 2), (["--nonsense"], 2)])
def test_one_rank_speaks_for_a_command_that_runs_nothing(sweep, words, code):
    alone, several = sweep.start(0, *words), sweep.start(3, *words)
    assert (alone.wait(), several.wait()) == (code, code)
    assert several.output == alone.output
    assert (several.output + several.log).count(alone.output + alone.log) == 1


def test_scripts_run_leaves_a_rank_all_cores():
    """Takes its settings, and shows each rank's cores in place of running the program."""
    lines = (ROOT / "scripts/run").read_text().splitlines()
    exports = "\n".join(line for line in lines if line.startswith("export "))
    shown = subprocess.check_output(
        ["bash", "-c", f"{exports}\nmpirun -n 2 env -u OMP_NUM_THREADS nproc"], text=True)
    assert shown.split() == [str(len(os.sched_getaffinity(0)))] * 2
