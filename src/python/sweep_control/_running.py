"""Whole jobs, which the program runs in processes of its own."""

import codecs
import contextlib
import errno
import hashlib
import io
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep_control import _core, _environment, _jobs
from sweep_control._errors import JobError, SolveError, SweepWarning
from sweep_control._systems import Plant

if TYPE_CHECKING:
    import xarray

PROGRAM = Path(__file__).parent / "sweep"
GUARD = Path(__file__).parent / "_guard.py"
REFUSED = 2
# The program redraws its progress bar with this. A notebook knows only the carriage return.
CLEAR_LINE = "\r\033[K"
BLANK_LINE = "\r" + " " * 79 + "\r"
LOG_LEVEL = r"(?m)^(?:[\d-]+ [\d:]+ )?({}): (.*)\n?"


def run(job: str | os.PathLike[str] | Mapping[str, Any], ranks: int = 1, *,
        output: str | os.PathLike[str] | None = None, overwrite: bool = False,
        quiet: bool = False) -> "xarray.Dataset":
    """Runs or resumes a job on so many MPI ranks, and returns its results file.

    `job` is the path of a job file, or a dict with its tables, in which "plant" may be a Plant.
    The results go to `output`, or else to the job's own, which for a dict is sweep.h5 unless it
    has the key. Their path is `results.encoding["source"]`, and the journal lies beside them.
    Ctrl-C, or the end of this Python, stops the run and saves the finished work, and the same call
    resumes it. Unless `quiet` is set, the log, the progress and the summary are shown.
    """
    import xarray  # takes a second, which a single design should not

    if not isinstance(ranks := _jobs.number("ranks", ranks), int) or ranks < 1:
        raise JobError("ranks must be a whole number, at least 1")
    pieces: list[str] = []
    folder = os.getcwd()
    with (tempfile.TemporaryDirectory(prefix="sweep-") as scratch,
          _own_copy(folder, pieces) as suffix):
        if isinstance(job, Mapping):
            output = output or job.get("output") or "sweep.h5"
            words = _write_job(job, Path(scratch))
        else:
            words = ["--", os.fspath(job)]
        command = [*_launcher(ranks), os.fspath(PROGRAM), *["--overwrite"] * overwrite,
                   *[f"--output={os.fspath(output or '')}"] * (output is not None),
                   f"--copy-suffix={suffix}", *words]
        code, summary = _watch(command, scratch, quiet, pieces)
        # The lines of a file that the user has not seen would not help.
        log = re.sub(rf"{re.escape(scratch)}/(sweep\.toml(:\d+:\d+)?: )?", "", _log(pieces))
        if not summary or not (path := _written(folder, pieces)):
            raise (JobError if code == REFUSED else SolveError)(_complaint(log, code))
        results = xarray.load_dataset(path + suffix, engine="h5netcdf")
    for encoding in results.encoding, *(each.encoding for each in results.variables.values()):
        encoding["source"] = os.path.abspath(path)
    for _, text in re.findall(LOG_LEVEL.format("warning|error" if quiet else "error"), log):
        warnings.warn(text, SweepWarning, stacklevel=2)
    if not quiet:
        print(summary, end="")
    return results


def _write_job(job: Mapping[str, Any], scratch: Path) -> list[str]:
    """Returns the words that run it. The program keeps a Plant's file beside the results, once it
    holds their lock."""
    words = ["--temporary-job"]
    if isinstance(plant := job.get("plant"), Plant):
        np.savez(content := io.BytesIO(), **plant._arrays())
        name = f"plant-{hashlib.sha256(content.getbuffer()).hexdigest()[:16]}.npz"
        (scratch / name).write_bytes(content.getbuffer())
        job = {**job, "plant": {**plant._job()["plant"], "file": name}}
        words.append("--temporary-plant")
    (scratch / "sweep.toml").write_text(_jobs.to_toml(job), encoding="utf-8")
    return [*words, "--", os.fspath(scratch / "sweep.toml")]


@contextlib.contextmanager
def _own_copy(folder: str, pieces: list[str]) -> Iterator[str]:
    """Once a run has given up its lock, another may replace the results. So it first copies them
    to a name with this suffix."""
    suffix = f".{secrets.token_hex(4)}.tmp"
    try:
        yield suffix
    finally:
        if path := _written(folder, pieces):
            Path(path + suffix).unlink(missing_ok=True)


def _log(pieces: list[str]) -> str:
    return re.sub(f"[^\n]*{re.escape(CLEAR_LINE)}", "", "".join(pieces))


def _written(folder: str, pieces: list[str]) -> str | None:
    """The path of the results, if the log says that they are written."""
    lines = (text for _, text in re.findall(LOG_LEVEL.format("info"), _log(pieces)))
    return next((os.path.join(folder, text.removeprefix("wrote ")) for text in lines
                 if text.startswith("wrote ")), None)


def _launcher(ranks: int) -> list[str]:
    if ranks == 1:
        return []
    found = shutil.which(_core.launcher) or shutil.which("mpirun")
    if not found:
        raise SolveError("more than one rank needs mpirun, which is not on the path")
    return [found, "-n", str(ranks)]


def _watch(command: list[str], scratch: str, quiet: bool, pieces: list[str]) -> tuple[int, str]:
    """The exit code and the standard output. The log goes to `pieces`."""
    shows_bar = not quiet and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    reader, writer = os.openpty() if shows_bar else os.pipe()
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    shown = 0

    def relay() -> None:
        nonlocal shown
        while data := _read(reader):
            pieces.append(decoder.decode(data).replace("\r\n", "\n"))
            # A refusal comes before any information, and is for the exception to tell.
            if not quiet and (shown or "info: " in "".join(pieces)):
                text = "".join(pieces[shown:]).replace(CLEAR_LINE, BLANK_LINE)
                print(text.encode(errors="replace").decode(), end="", file=sys.stderr, flush=True)
                shown = len(pieces)

    with open(reader, "rb"), tempfile.TemporaryFile() as summary:
        # In a session of its own it gets one signal, from here, whoever else hears the Ctrl-C.
        with open(writer, "wb"):
            process = subprocess.Popen(
                [sys.executable, "-S", GUARD, str(os.getpid()), str(reader), scratch,
                 *command], stdin=subprocess.DEVNULL, stdout=summary, stderr=writer,
                pass_fds=[reader], env=_environment.of_a_run(), start_new_session=True)
        try:
            relay()
        except BaseException:
            process.terminate()
            relay()
            raise
        finally:
            process.wait()
        summary.seek(0)
        return process.returncode, summary.read().decode(errors="replace")


def _read(descriptor: int) -> bytes:
    try:
        return os.read(descriptor, 1 << 16)
    except OSError as error:
        if error.errno == errno.EIO:  # how a terminal ends
            return b""
        raise


def _complaint(log: str, code: int) -> str:
    """The log without its information, and without mpirun's remarks between lines of dashes."""
    own = re.sub(LOG_LEVEL.format("info"), "", log)
    return (re.sub(r"(?ms)^-{20,}$.*?^-{20,}$\n?", "", own).strip() or own.strip()
            or f"sweep ended with the code {code}")


def main() -> None:
    """The command `sweep` of an installation by pip."""
    for ignored in signal.SIGPIPE, signal.SIGXFSZ:  # by Python, and so by what it starts
        signal.signal(ignored, signal.SIG_DFL)
    os.execv(PROGRAM, ["sweep", *sys.argv[1:]])
