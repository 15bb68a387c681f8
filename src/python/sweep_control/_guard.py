"""Runs a command, and stops it on SIGTERM or when the caller has ended, even by SIGKILL.

    python _guard.py CALLER LOG SCRATCH COMMAND...

CALLER is the parent's process id, LOG the descriptor from which it reads the command's standard
error, and SCRATCH its temporary folder. This is a script, which loads none of the package.
"""

import contextlib
import os
import signal
import sys
from collections.abc import Iterator

LOOK_SECONDS = 0.2
AWAITED = {signal.SIGTERM, signal.SIGCHLD}
STANDARD_ERROR = 2


def ranks_here() -> Iterator[int]:
    """The program's processes in the session that this script leads."""
    for process in map(int, filter(str.isdecimal, os.listdir("/proc"))):
        with contextlib.suppress(OSError), open(f"/proc/{process}/comm", "rb") as name:
            if os.getsid(process) == os.getpid() and name.read() == b"sweep\n":
                yield process


def guard(caller: int, log: int, scratch: str, command: list[str]) -> int:
    """The command's exit code, as a shell gives it."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_BLOCK, AWAITED)
    os.set_inheritable(log, False)
    try:
        child = os.posix_spawn(command[0], command, os.environ, setsigmask=[],
                               setsigdef=[signal.SIGTERM, signal.SIGPIPE, signal.SIGXFSZ])
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")
    os.close(STANDARD_ERROR)
    is_stopping = False
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        heard = signal.sigtimedwait(AWAITED, LOOK_SECONDS)
        is_alone = os.getppid() != caller
        if not is_stopping and (is_alone or (heard and heard.si_signo == signal.SIGTERM)):
            # mpirun would leave the ranks only a second to save, so it hears only if none is here.
            for process in list(ranks_here()) or [child]:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(process, signal.SIGTERM)
            is_stopping = True
        with contextlib.suppress(OSError):  # how a terminal ends
            while is_alone and os.read(log, 1 << 16):
                pass
    if os.getppid() != caller:
        import shutil  # too slow to load for every run

        shutil.rmtree(scratch, ignore_errors=True)
    code = os.waitstatus_to_exitcode(ended[1])
    return code if code >= 0 else 128 - code


if __name__ == "__main__":
    sys.exit(guard(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3], sys.argv[4:]))
