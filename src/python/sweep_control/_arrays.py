"""Matrices as users have them, as the compiled code takes them, and as python-control does."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep_control import _core
from sweep_control._errors import JobError

Array = NDArray[Any]
# Rows, columns, whether it was one-dimensional, and complex doubles, column after column.
Matrix = tuple[int, int, bool, bytes]


def to_array(name: str, given: Any) -> Array:
    """A read-only copy, of real or complex doubles in at most two dimensions."""
    if hasattr(given, "toarray") or isinstance(given, np.ndarray):
        if given.ndim == 2 and max(given.shape) > _core.max_matrix_side:
            return np.broadcast_to(0.0, given.shape)  # which is refused by its shape
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
    except ValueError:
        raise JobError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "biufc":
        held = f"{type(given).__name__} of {array.dtype}" if array.ndim else type(given).__name__
        raise TypeError(f"{name} must be an array of numbers, not {held}")
    if array.ndim > 2:
        raise JobError(f"{name} has {array.ndim} dimensions, but must be a matrix")
    array = array.astype(complex if array.dtype.kind == "c" else float)
    if isinstance(given, np.ma.MaskedArray):
        array[np.broadcast_to(given.mask, array.shape)] = np.nan
    array.flags.writeable = False
    return array


def pack(array: Array) -> Matrix:
    rows, columns = (*array.shape, 1, 1)[:2]
    fits = max(rows, columns) <= _core.max_matrix_side
    return rows, columns, array.ndim == 1, array.astype(complex).tobytes("F") if fits else b""


def unpack(matrix: Matrix) -> Array:
    """Real if no entry has an imaginary part."""
    rows, columns, _, values = matrix
    array = np.frombuffer(values, complex).reshape((rows, columns), order="F")
    return np.array(array if array.imag.any() else array.real, order="C")


def to_state_space(matrices: list[Array], sample_time: float, is_complex: bool, inputs: str,
                   outputs: str) -> Any:
    """python-control has only real systems. So a complex signal becomes its real parts, followed
    by its imaginary parts."""
    try:
        import control
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError('this needs python-control, the package "control"') from error

    def names(signal: str, count: int) -> list[str]:
        parts = ["_re", "_im"] if is_complex else [""]
        return [f"{signal}{part}[{index}]" for part in parts for index in range(count)]

    rows, columns = matrices[-1].shape
    real = [np.block([[M.real, -M.imag], [M.imag, M.real]]) if is_complex else M.real
            for M in matrices]
    return control.ss(*real, sample_time, inputs=names(inputs, columns),
                      outputs=names(outputs, rows))
