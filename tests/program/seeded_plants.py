"""Seeded plants of the kinds that people bring, and their answers by plain means."""

import itertools

import numpy as np
import scipy.linalg
import scipy.optimize


def overlapping_actuators(seed):
    """A convected disturbance that grows in mid-domain, with 10 to 20 bells for actuators. Every
    other plant has a sensor for each state, and the rest have three."""
    random = np.random.default_rng([1, seed])
    states, inputs = random.integers(14, 25), random.integers(10, 21)
    x = np.linspace(-1, 1, states)
    speed = random.uniform(0.1, 0.5)
    A = ((1 + speed) * np.eye(states, k=-1) + (1 - speed) * np.eye(states, k=1)
         - np.diag(random.uniform(0.3, 1) * x**2))
    A -= (np.linalg.eigvals(A).real.max() - random.uniform(-0.05, 0.08)) * np.eye(states)

    def bells(places):
        return np.exp(-((x[:, None] - places) / random.uniform(0.1, 0.3)) ** 2)

    B = bells(np.sort(random.uniform(-0.9, 0.9, inputs))) * random.uniform(0.7, 1.3, inputs)
    C = bells(random.uniform(-0.6, 0.6, 3)).T if seed % 2 else np.eye(states)
    return {"A": A, "B": B, "C": C, "R": 10 ** random.uniform(-2, 1) * np.eye(inputs)}


def least_static_cost(A, B, C, R, bound=np.inf):
    """By BFGS, from no gain and from fits to LQR. It is not sought if LQR's is above the bound."""
    identity = np.eye(len(A))
    try:
        riccati = scipy.linalg.solve_continuous_are(A, B, identity, R)
    except np.linalg.LinAlgError:
        return np.inf
    if len(C) == len(A) or np.trace(riccati) > bound:
        return np.trace(riccati)
    regulator = -np.linalg.solve(R, B.T @ riccati)

    def loss(entries):
        K = entries.reshape(len(R), -1) @ C
        closed = A + B @ K
        if np.linalg.eigvals(closed).real.max() > -1e-9:
            return 1e3, 0 * entries
        value = scipy.linalg.solve_continuous_lyapunov(closed.T, -identity - K.T @ R @ K)
        spread = scipy.linalg.solve_continuous_lyapunov(closed, -identity)
        cost = np.trace(value)
        return np.log(cost), (2 * (R @ K + B.T @ value) @ spread @ C.T).ravel() / cost

    spread = scipy.linalg.solve_continuous_lyapunov(A + B @ regulator, -identity)
    fit = np.linalg.solve(C @ spread @ C.T, C @ spread @ regulator.T).T.ravel()
    starts = [factor * fit for factor in (1, 0.3, 0.1, 0.01, 0)]
    ends = [scipy.optimize.minimize(loss, start, jac=True).fun
            for start in starts if loss(start)[0] < 1e3]
    return np.exp(min(ends, default=np.inf))


def best_of_all_actuators(plant, count):
    best = np.inf
    for columns in map(list, itertools.combinations(range(len(plant["R"])), count)):
        best = min(best, least_static_cost(plant["A"], plant["B"][:, columns], plant["C"],
                                           plant["R"][np.ix_(columns, columns)], best))
    return best


def loops_of(A, B, C, laws):
    """The closed loop of each [[Dc, Cc], [Bc, Ac]]."""
    extra = np.eye(laws.shape[-1] - len(C))
    A, B, C = (scipy.linalg.block_diag(matrix, factor * extra)
               for matrix, factor in ((A, 0), (B, 1), (C, 1)))
    return A + B @ laws @ C


def needs_two_states(seed):
    """A plant of 4 to 8 states that no static gain in a fine scan stabilises, although a
    controller of two states does. That is found first, and the plant then shifted to suit."""
    random = np.random.default_rng([2, seed])
    sizes = np.geomspace(1e-3, 1e4, 1500)
    while True:
        states = random.integers(4, 9)
        A, B, C = (random.normal(size=shape)
                   for shape in ((states, states), (states, 1), (1, states)))

        def rates(laws):
            return np.linalg.eigvals(loops_of(A, B, C, laws)).real.max(axis=-1)

        static = rates(np.r_[-sizes, sizes][:, None, None]).min()
        law = np.zeros((3, 3))
        for spread in np.geomspace(3, 0.05, 12):
            laws = np.r_[[law], law + spread * random.normal(size=(150, 3, 3))]
            law = laws[np.argmin(rates(laws))]
        if (dynamic := rates(law)) < static - 0.2:
            shift = dynamic + random.uniform(0.1, 0.7) * (static - dynamic)
            return {"A": A - shift * np.eye(states), "B": B, "C": C, "R": 1.0}


def elements(nodes):
    """A and the mass matrix of w_t = 0.04 w_xx - w_x + 5 w on linear elements, with free ends."""
    A, mass = np.zeros((2, len(nodes), len(nodes)))
    for first, length in enumerate(np.diff(nodes)):
        pair = np.ix_([first, first + 1], [first, first + 1])
        overlap = length * (np.ones((2, 2)) + np.eye(2)) / 6
        mass[pair] += overlap
        A[pair] += 5 * overlap + 0.04 * (1 - 2 * np.eye(2)) / length + np.array([0.5, -0.5])
    return A, mass


def singular_weight(seed):
    """A stable plant whose energy is that of fewer measures than it has states."""
    random = np.random.default_rng([3, seed])
    states = random.integers(4, 13)

    def matrix(*shape):
        return random.normal(size=shape) + (1j * random.normal(size=shape) if seed % 3 == 0 else 0)

    measures = matrix(random.integers(1, states - 1), states) * 10 ** random.uniform(-1, 1, states)
    A = np.triu(matrix(states, states), 1) - np.diag(random.uniform(0.5, 2, states))
    return {"A": A, "B": matrix(states, 1), "C": np.eye(states), "R": 1.0,
            "Q": measures.conj().T @ measures}


def with_digits(matrix, digits):
    shorten = np.vectorize(lambda number: float(f"{number:.{digits}g}"))
    return shorten(matrix.real) + (1j * shorten(matrix.imag) if np.iscomplexobj(matrix) else 0)
