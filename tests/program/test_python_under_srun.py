"""sweep_control.run in Pythons that srun started, in a real SLURM."""

import pytest

import slurm_cluster
from python_calls import AS_A_RANK


@pytest.mark.slow
def test_each_task_has_runs_of_its_own(program, tmp_path):
    if obstacle := slurm_cluster.obstacle():
        pytest.skip(obstacle)
    (tmp_path / "slurm").mkdir()
    with slurm_cluster.Cluster(tmp_path / "slurm") as cluster:
        cluster.start()
        for plugin, nodes in ("pmix", 1), ("pmi2", 2), ("none", 2):
            (tmp_path / plugin).mkdir()
            done = cluster.run("srun", f"--mpi={plugin}", f"--nodes={nodes}", "--ntasks=2",
                               program.parent / "sweep-python", "-B", "-c", AS_A_RANK,
                               directory=tmp_path / plugin)
            assert done.stdout.split() == ["own", "own"], done.stderr
