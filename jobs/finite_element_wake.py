#!/usr/bin/python3
"""Writes the plant of finite-element-wake.toml: the two-dimensional Navier-Stokes equations,
linearised about the parallel wake U(y) = 1 - 0.8 exp(-y^2), on Taylor-Hood elements.

The unknowns are the velocities u and v, which are quadratic on each rectangle, and the pressure,
which is linear. The velocities vanish at the inflow and at the sides, and the outflow is free of
stress. The pressure has no time derivative, so the mass matrix is singular.
"""

import argparse
from pathlib import Path

import numpy as np
import numpy.typing as npt
import scipy.io
import scipy.sparse as sparse
import scipy.special

Array = npt.NDArray[np.float64]

ACTUATORS = [3.0, 6.0]  # forces across the flow, on the centre line
VELOCITY_SENSORS = [2.0, 4.0, 6.0, 8.0, 10.0, 12.0]  # of v, on the centre line
PRESSURE_SENSORS = [4.0, 7.0, 10.0]  # at y = 1


class Line:
    """Elements along one axis. The functions of the plane are products of those of two lines."""

    def __init__(self, edges: Array) -> None:
        self.edges = edges
        nodes, weights = scipy.special.roots_legendre(6)
        widths = np.diff(edges)[:, None]
        self.points = (edges[:-1, None] + widths * (nodes + 1) / 2).ravel()
        self.weights = (widths * weights / 2).ravel()

    def functions(self, degree: int, derivative: int = 0, at: Array | None = None) -> Array:
        """A row for each point, and a column for each Lagrange function."""
        at = self.points if at is None else at
        rows = np.zeros((at.size, degree * (self.edges.size - 1) + 1))
        for row, point, element in zip(rows, at, np.searchsorted(self.edges[1:-1], at)):
            nodes = np.linspace(self.edges[element], self.edges[element + 1], degree + 1)
            for index, values in enumerate(np.eye(degree + 1)):
                # In powers of the distance from the point, the last two are its slope and value.
                powers = np.polyfit(nodes - point, values, degree)
                row[degree * element + index] = powers[-1 - derivative]
        return rows

    def products(self, tests: Array, trials: Array, factor: Array | float = 1) -> Array:
        integrals: Array = tests.T @ ((self.weights * factor)[:, None] * trials)
        return integrals


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes a finite-element wake as a MAT file.")
    parser.add_argument("--reynolds", type=float, default=40)
    parser.add_argument("--elements", type=int, nargs=2, default=[15, 8], metavar=("NX", "NY"))
    parser.add_argument("--output", type=Path, default=Path("finite-element-wake.mat"))
    arguments = parser.parse_args()

    x = Line(np.linspace(0, 21, arguments.elements[0] + 1))
    y = Line(np.sinh(np.linspace(-2, 2, arguments.elements[1] + 1)))
    x_free, y_free = slice(1, None), slice(1, -1)
    f, df = (x.functions(2, order)[:, x_free] for order in (0, 1))
    g, dg = (y.functions(2, order)[:, y_free] for order in (0, 1))
    px, py = x.functions(1), y.functions(1)

    mass = sparse.kron(x.products(f, f), y.products(g, g))
    viscosity = (sparse.kron(x.products(df, df), y.products(g, g)) +
                 sparse.kron(x.products(f, f), y.products(dg, dg))) / arguments.reynolds
    deficit = 0.8 * np.exp(-y.points**2)
    advection = sparse.kron(x.products(f, df), y.products(g, g, 1 - deficit))
    shear = sparse.kron(x.products(f, f), y.products(g, g, 2 * y.points * deficit))
    du_dx = sparse.kron(x.products(px, df), y.products(py, g))
    dv_dy = sparse.kron(x.products(px, f), y.products(py, dg))
    velocities, pressures = mass.shape[0], du_dx.shape[0]

    def on_v(values: Array) -> Array:
        return np.concatenate([np.zeros(velocities), values, np.zeros(pressures)])

    def force(centre: float) -> Array:
        return on_v(np.kron(f.T @ (x.weights * np.exp(-(x.points - centre) ** 2)),
                            g.T @ (y.weights * np.exp(-y.points**2))))

    def velocity(place: float) -> Array:
        return on_v(np.kron(x.functions(2, at=np.array([place]))[0, x_free],
                            y.functions(2, at=np.zeros(1))[0, y_free]))

    def pressure(place: float) -> Array:
        values = np.kron(x.functions(1, at=np.array([place]))[0], y.functions(1, at=np.ones(1))[0])
        return np.concatenate([np.zeros(2 * velocities), values])

    matrices = {
        "A": sparse.bmat([[-advection - viscosity, -shear, du_dx.T],
                          [None, -advection - viscosity, dv_dy.T],
                          [du_dx, dv_dy, None]], format="csc"),
        "B": np.column_stack([force(centre) for centre in ACTUATORS]),
        "C": np.vstack([*map(velocity, VELOCITY_SENSORS), *map(pressure, PRESSURE_SENSORS)]),
        "M": sparse.block_diag([mass, mass, sparse.csc_matrix((pressures, pressures))], "csc"),
    }
    scipy.io.savemat(arguments.output, matrices, do_compression=True)


if __name__ == "__main__":
    main()
