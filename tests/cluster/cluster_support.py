"""Starting, watching and ending real runs."""

import collections
import contextlib
import os
import signal
import struct
import subprocess
import time
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 300  # seconds; only a hang takes this long, even under sanitizers on a busy machine
STOPPED_EARLY = 75
DEADLINE = 60  # seconds; thrice the longest that a run with a --rank-timeout of 4 s may wait
PENDING, FAILED = 2, 6
PROGRAMS = "sweep", "toy_sweep"
CHILDREN = "sweep-supervise", "sweep-tasks"

JOB = """
[flow]
points = 15

[design]
reynolds = 500
wavenumbers = [[1, 0], [1, 1], [0, 2]]
methods = ["bt"]
sensors = { from = 4, to = 9 }

[evaluate]
reynolds = { from = 200, to = 800, step = 300 }
"""


def prepare_mpi(build):
    """Sets this process's environment up for the mpirun of that build."""
    if (build / "environment").exists():
        os.environ["PATH"] = f"{(build / 'environment/bin').resolve()}:{os.environ['PATH']}"
    os.environ.update(OMPI_MCA_btl="self,vader", OMPI_MCA_oob_tcp_if_include="lo")
    os.environ["OMPI_MCA_pml"] = "ob1"  # spares each start the search for network cards
    if os.geteuid() == 0:
        os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    # Open MPI keeps memory until the process ends, which LeakSanitizer would report.
    os.environ["ASAN_OPTIONS"] = (
        os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0:verify_asan_link_order=0")


def faulty(build, **faults):
    """An environment with these faults of faults.cpp and freezes.cpp, such as no_locks=1."""
    return {**os.environ, "LD_PRELOAD": str(build / "tests/cluster/libfaults.so"),
            **{f"FAULT_{name.upper()}": str(value) for name, value in faults.items()}}


def records_in(journal):
    """How often a journal holds each record, up to the first unsound one; see
    docs/internals/storage.md."""
    data = journal.read_bytes() if journal.exists() else b""
    found = collections.Counter()
    offset = 16
    while offset + 32 <= len(data):
        marker, length, subject, checksum = struct.unpack_from("<4sI16sI", data, offset)
        offset += 32 + length
        payload = data[offset - length:offset]
        if marker != b"SWR1" or zlib.crc32(payload) != checksum:
            break
        if any(subject):
            found[subject, payload] += 1
    return found


def wait_until(condition, what, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def size_of(path):
    return path.stat().st_size if path.exists() else 0


def load_results(directory):
    import xarray  # slow to load, and the tests of the bare engine do without it

    return xarray.load_dataset(directory / "job.h5", engine="netcdf4")


def assert_same_numbers(directory, reference):
    import xarray

    xarray.testing.assert_equal(load_results(directory), load_results(reference))


def assert_partial_results_are_right(directory, reference):
    partial, whole = load_results(directory), load_results(reference)
    done = ~partial.status.isin([PENDING, FAILED])
    assert partial.teg.where(done).equals(whole.teg.where(done))
    assert partial.teg.where(partial.status == PENDING).isnull().all()


def work_until(sweep, run, size):
    journal = sweep.directory / "job.h5.journal"
    wait_until(lambda: size_of(journal) >= size or run.process.poll() is not None, "progress")


def process_fields(pid):
    """The fields of /proc/PID/stat from the state on, or None if the process is gone."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return None if fields[0] == "Z" else fields


def is_suspended(pid):
    return (process_fields(pid) or " ")[0] == "T"


def send(pid, number):
    """Returns whether the process was still there."""
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, number)
        return True
    return False


def name_of(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/comm").read_text().strip()


def find_rank(pids, number, name=None):
    wanted = {f"{variable}={number}".encode() for variable in ("OMPI_COMM_WORLD_RANK", "PMIX_RANK")}
    for pid in pids:
        with contextlib.suppress(OSError):
            if (name_of(pid) in ([name] if name else PROGRAMS)
                    and wanted & set(Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"))):
                return pid
    return None


class Run:
    """One command in a session of its own, by which its processes can be found even as orphans."""

    def __init__(self, command, directory, name, **options):
        self._streams = directory / f"{name}.out", directory / f"{name}.log"
        with self._streams[0].open("w") as out, self._streams[1].open("w") as log:
            options = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": log, **options}
            self.process = subprocess.Popen(
                command, cwd=directory, start_new_session=True, **options
            )

    @property
    def output(self):
        return self._streams[0].read_text()

    @property
    def log(self):
        return self._streams[1].read_text()

    def wait(self, seconds=PATIENCE):
        return self.process.wait(seconds)

    def members(self):
        pids = (int(entry) for entry in os.listdir("/proc") if entry.isdigit())
        return [
            pid for pid in pids
            if (fields := process_fields(pid)) and int(fields[3]) == self.process.pid
        ]

    def rank(self, number, name=None):
        """The process id of that rank under mpirun, or of its process of that name; or None."""
        return find_rank(self.members(), number, name)

    def process_named(self, name):
        """The same, for a run without mpirun."""
        return next((pid for pid in self.members() if name_of(pid) == name), None)

    def is_suspended(self):
        return any(map(is_suspended, self.members()))

    def signal_all(self, number):
        for pid in self.members():
            send(pid, number)


class Launcher(contextlib.AbstractContextManager):
    """Starts a program in one directory, and kills what is left of its runs at the end."""

    def __init__(self, program, directory):
        self.program = program
        self.directory = directory
        self._runs = []

    def start(self, ranks, *arguments, **options):
        """Zero ranks means without mpirun."""
        mpirun = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
        # What killed runs leave behind then goes with the test's directory.
        settings = dict.fromkeys(("OMPI_MCA_orte_tmpdir_base", "PRTE_MCA_prte_tmpdir_base",
                                  "OMPI_MCA_btl_vader_backing_directory"), str(self.directory))
        # Open MPI otherwise sleeps for two seconds whenever a rank's exit code is not zero.
        if options.pop("hurry", True):
            settings["OMPI_MCA_odls_base_sigkill_timeout"] = "0"
        options["env"] = {**options.get("env", os.environ), **settings}
        command = [*(mpirun if ranks else []), self.program, *arguments]
        self._runs.append(Run(command, self.directory, f"run{len(self._runs)}", **options))
        return self._runs[-1]

    def __exit__(self, *exception):
        for run in self._runs:
            run.signal_all(signal.SIGKILL)
            run.wait()
