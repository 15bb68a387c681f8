"""Opens a results file, and refuses any other."""

import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from io import SEEK_END, BufferedReader
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep_plot.data import format_1
from sweep_plot.data.status import Status
from sweep_plot.errors import InputError

Array = NDArray[Any]

FORMAT_VERSION = 2
GROUPS = ("column_norms", "balancing", "growth_curves", "perturbations", "simulation", "slices",
          "forcing", "reasons")
REQUIRED = ("design_reynolds", "selection", "sensors", "reynolds", "G", "status", "status_open",
            "status_lqr", "sensors_needed", "recommended", "recovers", "worse_than_open",
            "selection_kind", "control_weight")
# Slices come much faster from memory than from HDF5. A larger file is read piece by piece.
MAX_LOADED_BYTES = 300e6


@dataclass(frozen=True)
class Results:
    path: Path
    root: xr.Dataset
    groups: dict[str, xr.Dataset]

    @property
    def tolerance(self) -> float:
        return float(self.root.attrs["tolerance"])

    @property
    def design_delay(self) -> float:
        """The designs serve the job's delays up to this."""
        return float(self.root.attrs.get("design_delay", 0))

    @property
    def has_lqg(self) -> bool:
        return "G_lqg" in self.root

    @property
    def methods(self) -> list[str]:
        return [str(name) for name in self.root["selection"].values]

    @cached_property
    def counts(self) -> dict[str, list[int]]:
        """The sensor counts that the job asked of each method, at any point."""
        status = self.root["status"]
        others = [axis for axis in status.dims[1:] if axis not in ("selection", "sensors")]
        asked = np.any([(part != Status.NOT_REQUESTED).any(others) for part in status], axis=0)
        return {method: self.root["sensors"].values[mask].tolist()
                for method, mask in zip(self.methods, asked)}

    @cached_property
    def selecting(self) -> list[str]:
        """The methods that choose sensors for each count. The others are fixed layouts."""
        return [name for name, kind in zip(self.methods, self.root["selection_kind"]) if kind]

    def axes(self, *roles: str) -> list[str]:
        names = self.root.attrs["axes"].split()
        return [axis for role in roles for axis in names if self.root[axis].role == role]

    @cached_property
    def column_axes(self) -> list[str]:
        """Those that tell the columns of a figure apart, although baselines lack some of them."""
        return [axis for axis in self.axes("point", "design")
                if axis not in ("selection", "sensors")]

    @cached_property
    def neutral(self) -> dict[str, float | str]:
        """The design condition, but for its Reynolds number."""
        return {axis: float(self.root[axis].neutral) for axis in self.axes("condition")
                if axis != "reynolds"}

    def sensor_kinds(self, what: str) -> list[str]:
        """The "meanings", "labels" or "components" of the values of sensor_kind."""
        return str(self.root["sensor_kind"].attrs["flag_" + what]).split()

    def size(self, axis: str) -> int:
        """The length of an axis, or 0 if the file does not have it."""
        return self.root.sizes.get(axis, 0)


@contextmanager
def open_results(path: Path) -> Iterator[Results]:
    """Reads all groups through one handle, so a running job may replace the file meanwhile."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"{path}: cannot read the results: {error.strerror}") from error
        try:
            results = _read(path, file, stack)
        except InputError:
            raise
        except Exception as error:  # damaged metadata raises errors of every kind in the readers
            raise damaged(path) from error
        yield results


@contextmanager
def reading(results: Results) -> Iterator[None]:
    """Around the use of a part of the file that is read only then."""
    try:
        yield
    except OSError as error:
        raise damaged(results.path) from error


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: the file is truncated or damaged; "
                      "run its job again with --overwrite to write it from the journal")


def _has_broken_seal(file: BufferedReader) -> bool:
    """Whether the file ends with a line that holds a checksum, and not that of all before it."""
    start, length, block = b"\nsweep-crc32 ", 22, 1 << 20
    size = file.seek(max(file.seek(0, SEEK_END) - length, 0))
    if not (line := file.read()).startswith(start):
        return False
    file.seek(0)
    checksum = 0
    for offset in range(0, size, block):
        checksum = zlib.crc32(file.read(min(block, size - offset)), checksum)
    return line != b"%s%08x\n" % (start, checksum)


def _read(path: Path, file: BufferedReader, stack: ExitStack) -> Results:
    if file.read(8) != b"\x89HDF\r\n\x1a\n":
        raise InputError(f"{path}: this is not an HDF5 file; give the results of a sweep job")
    if _has_broken_seal(file):
        raise damaged(path)
    with h5py.File(file, "r") as raw:
        _check_origin(path, raw)
        present = [name for name in GROUPS if name in raw]

    def dataset(group: str | None) -> xr.Dataset:
        """The verdicts of the root stay whole numbers, with -1 for unknown."""
        file.seek(0)
        return stack.enter_context(xr.open_dataset(file, engine="h5netcdf", group=group,
                                                   mask_and_scale=group is not None))

    root = dataset(None)
    root = root.drop_vars(["gain_re", "gain_im"], errors="ignore")
    if root.nbytes <= MAX_LOADED_BYTES:
        root.load()
    groups = {name: dataset(name) for name in present}
    if format_1.applies(root):
        format_1.upgrade(root, groups.get("reasons"))
    else:
        # G is the growth that is shown, and only one that is established may be. How well the
        # job's grid has it matters to no figure.
        for suffix in format_1.SUFFIXES:
            root["G" + suffix] = root["teg_converged" + suffix]
            root = root.drop_vars("resolved" + suffix, errors="ignore")
        if "teg_lqg" in root:
            root["G_lqg"] = root["teg_lqg"].where(root["status_lqg"] != Status.UNRESOLVED)
            root["lqg_order"] = root["lqg_order"].where(root["lqg_order"] >= 0)
    if "tolerance" not in root.attrs or any(name not in root.variables for name in REQUIRED):
        raise damaged(path)
    if "simulation" in groups and groups["simulation"].nbytes <= MAX_LOADED_BYTES:
        groups["simulation"].load()
    return Results(path, root, groups)


def _check_origin(path: Path, raw: h5py.File) -> None:
    if np.ravel(raw.attrs.get("program", "")).tolist() not in (["sweep"], [b"sweep"]):
        raise InputError(f"{path}: this HDF5 file was not written by sweep")
    version = int(np.asarray(raw.attrs["format_version"]).item())
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: the file has format version {version}, and this sweep-plot "
                         f"reads up to {FORMAT_VERSION}; install a newer sweep")
