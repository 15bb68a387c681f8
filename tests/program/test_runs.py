"""Running, resuming and refusing jobs."""

import errno
import os
import re
import resource
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from program_support import EVERYTHING, NOT_REQUESTED, SMALL

WIDER = SMALL + "[evaluate]\nreynolds = [200, 900]\n"


@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_any_number_of_ranks_writes_the_same_bits(sweep, finished, ranks):
    sweep.solve(EVERYTHING, ranks=ranks)
    assert sweep.arrays() == finished.arrays()
    assert sweep.last.output == finished.last.output


@pytest.mark.long
@pytest.mark.skipif("avx512dq" not in Path("/proc/cpuinfo").read_text(), reason="needs AVX-512")
def test_the_widest_kernels_write_the_same_bits_too(sweep):
    """Some of them round by the address of their data."""
    wide = {**os.environ, "OPENBLAS_CORETYPE": "SkylakeX"}
    sweep.solve(EVERYTHING, env=wide)
    alone = sweep.arrays()
    (sweep.directory / "job.h5.journal").unlink()
    sweep.solve(EVERYTHING, "--overwrite", ranks=3, env=wide)
    assert sweep.arrays() == alone


@pytest.mark.long
def test_64_ranks_finish_fewer_tasks_than_that(sweep):
    alone = sweep.solve(SMALL)
    (sweep.directory / "job.h5.journal").unlink()
    assert sweep.solve(SMALL, "--overwrite", ranks=64).equals(alone)


def test_a_finished_job_computes_nothing_and_can_remake_its_file(sweep, finished):
    shutil.copy(finished.directory / "job.h5.journal", sweep.directory)
    sweep.solve(EVERYTHING)
    assert "nothing to compute" in sweep.last.log
    assert sweep.journal() == finished.journal()
    assert sweep.arrays() == finished.arrays()


def test_a_job_widened_in_steps_ends_the_same_with_no_more_work(sweep, finished):
    narrow = EVERYTHING.replace("[200, 800]", "800").replace("[1, 5, 12]", "5")
    sweep.solve(narrow[: narrow.index("[save]")].replace("[1, 0], ", ""))
    sweep.solve(narrow)
    sweep.solve(EVERYTHING)
    assert sweep.arrays() == finished.arrays()
    gain = finished.results().gain_re.sel(alpha=1, beta=1, selection="bt", sensors=5)
    assert sweep.journal().count(gain.values.flat[0].tobytes()) == 1


def test_status_counts_what_the_journal_holds(sweep):
    def status(job):
        sweep.write(job)
        output = sweep.call("--status", "job.toml").output
        return re.findall(r"(?m)^(?:done|pending|failed): +(\d+)$", output)

    assert status(SMALL) == ["0", "1", "0"]
    assert not list(sweep.directory.glob("job.h5*"))
    sweep.solve(SMALL)
    assert status(WIDER) == ["1", "2", "0"]


def test_check_counts_and_estimates_but_writes_nothing(sweep, finished):
    sweep.write(EVERYTHING)
    output = sweep.call("--check", "job.toml").output
    cases = (finished.results().status != NOT_REQUESTED).sum().item()
    assert re.search(rf"cases: +{cases}\n.*core-hours.*\nmemory.*MB", output)
    journal_megabytes = float(re.search(r"([\d.]+) MB for its journal", output)[1])
    assert 0.5 < 1e6 * journal_megabytes / len(finished.journal()) < 2
    assert not list(sweep.directory.glob("job.h5*"))


def test_a_reader_keeps_the_file_that_it_opened(sweep):
    before = sweep.solve(SMALL).teg.values
    with h5py.File(sweep.directory / "job.h5") as reader:
        sweep.write(WIDER)
        sweep.call("job.toml")
        np.testing.assert_array_equal(reader["teg"], before)
    assert sweep.results().teg.size == 3


def test_a_file_from_elsewhere_needs_overwrite(sweep, finished):
    output = sweep.directory / "job.h5"
    sweep.write(SMALL)
    for foreign in b"a thesis", (finished.directory / "job.h5").read_bytes():
        output.write_bytes(foreign)
        assert "--overwrite" in sweep.call("job.toml", code=2).log
        assert output.read_bytes() == foreign
        sweep.call("job.toml", "--overwrite")
    assert "nothing to compute" in sweep.call("job.toml", "--overwrite").log


def test_an_output_may_be_a_link_and_have_any_name(sweep):
    folder = sweep.directory / "résultats d'été"
    folder.mkdir()
    (sweep.directory / "job.h5").symlink_to(folder / "a b.h5")
    sweep.solve(SMALL)
    assert (sweep.directory / "job.h5").is_symlink()
    assert sorted(path.name for path in folder.iterdir()) == ["a b.h5", "a b.h5.journal"]


def test_a_results_file_that_does_not_fit_loses_nothing(sweep):
    before = sweep.solve(SMALL)
    sweep.write(WIDER)
    sweep.call("job.toml", "--output", "wider.h5")
    whole = (sweep.directory / "wider.h5").stat().st_size
    for file in sweep.directory.glob("wider.h5*"):
        file.unlink()
    for limit in whole // 8, whole // 2, whole - 100:
        run = sweep.call(
            "job.toml",
            code=1,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        )
        assert f"cannot write job.h5: {os.strerror(errno.EFBIG)}" in run.log
        assert sweep.results().equals(before)
    assert not list(sweep.directory.glob("*.tmp"))
    assert "nothing to compute" in sweep.call("job.toml").log


def test_a_bad_job_is_refused_once_for_all_ranks(sweep):
    log = sweep.refuse(SMALL.replace("sensors", "sensor"), ranks=3)
    assert log.count('job.toml:8:1: unknown key "design.sensor"') == 1


def test_more_sensors_than_the_library_has_are_refused(sweep):
    log = sweep.refuse(SMALL.replace("[4]", "[14]"))
    assert "job.toml:8:" in log and "14 sensors, but the library has only 13" in log


@pytest.mark.parametrize(
    "arguments, complaint",
    [
        (["--output", "nowhere/job.h5"], "no folder nowhere"),
        (["--output", "."], "not a regular file"),
        (["--output", "job.toml", "--overwrite"], "also an input"),
        (["--output", "x" * 300], os.strerror(errno.ENAMETOOLONG)),
        (["--output", ""], "--output"),
        (["--quiet", "--verbose"], "excludes"),
        (["--check", "--status"], "excludes"),
        (["--publish-every", "0"], "above 0"),
        (["--case", "sensors=4"], "--export"),
        (["--frobnicate"], "--frobnicate"),
        (["second.toml"], "second.toml"),
    ],
)
def test_a_bad_command_line_gets_one_line(sweep, arguments, complaint):
    (line,) = sweep.refuse(SMALL, *arguments).splitlines()
    assert complaint in line


def test_help_version_and_quiet(sweep):
    assert "--overwrite" in sweep.call("--help").output
    assert re.match(r"sweep \d+\.\d+\.\d+\n.*HDF5", sweep.call("--version").output)
    sweep.solve(SMALL, "--quiet")
    assert sweep.last.log == "" and "1 case: 1 " in sweep.last.output
