"""The folder of figures, which remembers the files that sweep-plot wrote and their jobs."""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from sweep_plot.data.results import Results
from sweep_plot.errors import PlotError

LEDGER = ".sweep-plot.json"


class Entry(NamedTuple):
    """All but the figure are hashes, so that the ledger shows no path."""

    figure: str  # its name in the catalogue, or "report"
    content: str
    sources: str  # the places of the results files
    jobs: str


class Folder:
    def __init__(self, path: Path, files: Sequence[Results]) -> None:
        self.path = path
        self._sources = _hash(ascii([os.path.relpath(file.path, path) for file in files]).encode())
        self._jobs = _hash(ascii([str(file.root.attrs.get(name)) for file in files
                                  for name in ("job", "plant_fingerprint")]).encode())
        self._written: dict[str, Entry] = {}

    def write(self, figure: str, name: str, content: bytes) -> Path:
        """In place, so that the file keeps its mode."""
        with _writing(path := self.path / name):
            self.path.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            self._written[name] = Entry(figure, _hash(content), self._sources, self._jobs)
            (self.path / LEDGER).write_text(json.dumps(self._read_ledger() | self._written))
        return path

    def remove_stale(self, is_shared: bool) -> list[str]:
        """Removes what is left of other jobs, and of the figures that were drawn anew. A shared
        folder keeps the figures of other results files. Returns the names."""
        drawn = {entry.figure for entry in self._written.values()}
        removed = []
        for name, entry in self.own_files().items():
            is_outdated = entry.jobs != self._jobs and (
                entry.sources == self._sources or not is_shared)
            if name not in self._written and (is_outdated or entry.figure in drawn):
                with _writing(self.path / name):
                    (self.path / name).unlink(missing_ok=True)
                removed.append(name)
        if removed:
            with _writing(self.path / LEDGER):
                (self.path / LEDGER).write_text(json.dumps(self.own_files() | self._written))
        return removed

    def own_files(self) -> dict[str, Entry]:
        """A file that has been changed is the user's."""
        ledger = self._read_ledger()
        with _writing(self.path):
            return {file.name: entry for file in sorted(self.path.glob("*"))
                    if (entry := ledger.get(file.name)) and file.is_file()
                    and _hash(file.read_bytes()) == entry.content}

    def _read_ledger(self) -> dict[str, Entry]:
        try:
            return {name: Entry(*fields)
                    for name, fields in json.loads((self.path / LEDGER).read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError):  # Then no file is known as ours.
            return {}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PlotError(f"{error.filename or path}: cannot write: {error.strerror}") from error
