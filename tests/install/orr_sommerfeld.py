"""Poiseuille flow at beta = 0, with blowing at both walls. It shares nothing with the library."""

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre
from scipy import linalg, optimize


def plant(alpha, reynolds, heights, count=100):
    """A, B and the rows of v at the heights. The energy is x*x, and u is dv/dt at y = 1, -1."""
    clamped = Polynomial([1, 0, -2, 0, 1]).convert(kind=Legendre)
    basis = [clamped * Legendre.basis(degree) for degree in range(count)]
    basis += [Polynomial([2, 3 * wall, 0, -wall]) / 4 for wall in (1, -1)]
    y, weights = legendre.leggauss(count + 8)
    v, slope, curve = (np.array([each.deriv(order)(y) for each in basis]).T for order in range(3))
    laplacian = curve - alpha ** 2 * v
    mass = (slope.T * weights) @ slope + alpha ** 2 * (v.T * weights) @ v
    force = (1j * alpha * (v.T * weights) @ ((1 - y ** 2)[:, None] * laplacian + 2 * v)
             - (laplacian.T * weights) @ laplacian / reynolds)
    # The equation is tested on the clamped functions, and the inputs drive the other two.
    left = np.vstack([mass[:count], np.eye(count + 2)[count:]])
    A = linalg.solve(left, np.vstack([force[:count], np.zeros((2, count + 2))]))
    B = linalg.inv(left)[:, count:]
    C = np.array([each(np.array(heights)) for each in basis]).T
    root = linalg.cholesky(mass)
    return root @ A @ linalg.inv(root), root @ B, C @ linalg.inv(root)


def growth(A):
    def energy(time):
        return linalg.norm(linalg.expm(A * time), 2) ** 2

    best = max(np.geomspace(0.01, 40, 40), key=energy)
    return -optimize.minimize_scalar(lambda time: -energy(time), bounds=(best / 1.3, best * 1.3),
                                     method="bounded").fun


def delay_margin(A, B, KC):
    """The least delay that turns an eigenvalue of the loop's gain into 1 at some frequency."""
    T, U = linalg.schur(A, output="complex")
    inputs, outputs = U.conj().T @ B, KC @ U

    def gains(frequency):
        states = linalg.solve_triangular(1j * frequency * np.eye(len(T)) - T, inputs)
        return np.array(sorted(linalg.eigvals(outputs @ states), key=abs))

    delays = []
    for sign in 1, -1:
        frequencies = sign * np.geomspace(1e-3, 1e3, 1000)
        above = np.array([abs(gains(frequency)) > 1 for frequency in frequencies])
        for index, which in np.argwhere(above[1:] != above[:-1]):
            at = optimize.brentq(lambda frequency: abs(gains(frequency)[which]) - 1,
                                 *frequencies[index:index + 2])
            delays.append(np.angle(gains(at)[which]) / at % (2 * np.pi / abs(at)))
    return min(delays)
