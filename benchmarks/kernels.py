"""Exponent charts: derive beside pynamicalsys and a tuned scalar Numba loop, on the same work.

Run `python -m benchmarks.kernels`. Each side finds both exponents in every cell of one grid, on one
thread, with compilation left out. derive also finds each cell's period, which the others do not.
"""

import dataclasses
import importlib.util
import math
import os
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np

import derive
from derive.dynamics.charts import run_grid
from derive.results.simulated import Run

MODELS = Path(__file__).parent.parent / "models"
SIDE, TRANSIENT, STEPS = 32, 100, 10_000
# pynamicalsys is timed on every 16th cell, or it would take minutes.
PEER_STRIDE = 16
TARGETS = {"ratio_dependent": (300, 5), "ivlev_gompertz": (70, 2), "standard": (100, 2)}
CASES = {"ratio_dependent": "delta_a", "ivlev_gompertz": "delta_beta", "standard": "k"}
STANDARD = {
    "map": {"p": "(p + k sin(x)) mod (2 pi)", "x": "(x + p') mod (2 pi)"},
    "parameters": {"k": 1},
    "cases": {"k": {"vary": "k", "range": [8, 10], "start": [1, 2]}},
}

tuned = numba.njit(fastmath=True, error_model="numpy", inline="always")


@tuned
def ratio_dependent(x, y, p):
    """The next state and the Jacobian, with the common parts shared by hand."""
    a, b, d, delta = p[0], p[1], p[2], p[3]
    share = 1 / (x + y)
    eaten, by_x, by_y = x * y * share, (y * share) ** 2, (x * share) ** 2
    return (
        x + delta * (x * (1 - x) - a * eaten),
        y + delta * (b * eaten - d * y),
        1 + delta * (1 - 2 * x - a * by_x),
        -delta * a * by_y,
        delta * b * by_x,
        1 + delta * (b * by_y - d),
    )


@tuned
def ivlev_gompertz(x, y, p):
    r, K, a, alpha, beta, d, delta = p[0], p[1], p[2], p[3], p[4], p[5], p[6]
    growth, escape = math.log(K / x), math.exp(-a * x)
    return (
        x + delta * (r * x * growth - alpha * (1 - escape) * y),
        y + delta * (beta * (1 - escape) - d) * y,
        1 + delta * (r * (growth - 1) - alpha * a * escape * y),
        -delta * alpha * (1 - escape),
        delta * beta * a * escape * y,
        1 + delta * (beta * (1 - escape) - d),
    )


@tuned
def standard(momentum, x, p):
    kick, slope = p[0] * math.sin(x), p[0] * math.cos(x)
    momentum = (momentum + kick) % (2 * math.pi)
    return momentum, (x + momentum) % (2 * math.pi), 1.0, slope, 1.0, 1 + slope


def scalar_loop(step):
    """One tangent vector and the determinant, with logarithms only every 20 steps."""

    @numba.njit(fastmath=True, error_model="numpy")
    def exponents(table, start):
        result = np.empty((len(table), 2))
        for cell in range(len(table)):
            p, x, y = table[cell], start[0], start[1]
            for _ in range(TRANSIENT):
                x, y = step(x, y, p)[:2]
            u, v, stretch, volume = 0.6, 0.8, 0.0, 0.0
            for _ in range(STEPS // 20):
                determinant = 1.0
                for _ in range(20):
                    x, y, a11, a12, a21, a22 = step(x, y, p)
                    u, v = a11 * u + a12 * v, a21 * u + a22 * v
                    determinant *= a11 * a22 - a12 * a21
                length = math.sqrt(u * u + v * v)
                u, v = u / length, v / length
                stretch += math.log(length)
                volume += math.log(abs(determinant))
            result[cell, 0], result[cell, 1] = stretch / STEPS, (volume - stretch) / STEPS
        return result

    return exponents


def peer_loop(step, parameters, method):
    from pynamicalsys import DiscreteDynamicalSystem

    @numba.njit
    def mapping(u, p):
        x, y = step(u[0], u[1], p)[:2]
        return np.array([x, y])

    @numba.njit
    def jacobian(u, p, *_):
        a11, a12, a21, a22 = step(u[0], u[1], p)[2:]
        return np.array([[a11, a12], [a21, a22]])

    system = DiscreteDynamicalSystem(
        mapping=mapping, jacobian=jacobian, system_dimension=2, number_of_parameters=parameters
    )
    return lambda table, start: np.array(
        [system.lyapunov(start, TRANSIENT + STEPS, p, method=method, transient_time=TRANSIENT) for p in table]
    )


def timed(work: Callable[[], np.ndarray], repeats: int = 5) -> tuple[float, np.ndarray]:
    """The best of several runs, after one that compiles: seconds, and the result."""
    result, times = work(), []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times), result


@dataclasses.dataclass
class Problem:
    name: str
    side: int = SIDE

    def __post_init__(self):
        is_file = self.name != "standard"
        self.model = derive.load(MODELS / f"{self.name}.yaml") if is_file else derive.Model(**STANDARD)
        case = self.model.cases[CASES[self.name]]
        values = {name: float(value) for name, value in case.values.items()}
        self.run = Run(values, tuple(map(float, case.start)), TRANSIENT, STEPS)
        columns = [*self.model.variables, *self.model.parameters]
        count = self.side if len(case.vary) == 2 else self.side**2
        self.axes = {
            columns.index(each.parameter): np.linspace(float(each.low), float(each.high), count)
            for each in case.vary
        }

    def table(self) -> np.ndarray:
        table = np.tile(list(self.run.values.values()), (self.side**2, 1))
        for column, grid in zip(self.axes, np.meshgrid(*self.axes.values(), indexing="ij"), strict=True):
            table[:, column - 2] = grid.ravel()
        return table

    def solve(self, threads: int = 1) -> np.ndarray:
        os.environ["NUMBA_NUM_THREADS"] = str(threads)
        return run_grid(self.model, self.run, self.axes, vectors=2).exponents


def compare(name: str) -> None:
    problem, step = Problem(name), globals()[name]
    table, start = problem.table(), np.array(problem.run.start)
    # A busy machine has slow spells, so the short runs are repeated for as long as the peer's take.
    seconds, ours = timed(problem.solve, repeats=30)
    own_pace = seconds / len(table) / (TRANSIENT + STEPS) * 1e9
    print(f"\n{name}: {len(table)} cells of {TRANSIENT} + {STEPS} steps, both exponents, one thread")
    print(f"  {'':22}{'ns a step':>10}{'derive is':>11}{'target':>8}   differences: median, 95th percentile")
    print(f"  {'derive':22}{own_pace:10.2f}")
    rivals = [("tuned scalar Numba", scalar_loop(step), 1, TARGETS[name][1])]
    if importlib.util.find_spec("pynamicalsys"):
        for method in ("QR", "ER"):  # its default, and its special method for the plane
            rivals.append(
                (
                    f"pynamicalsys, {method}",
                    peer_loop(step, table.shape[1], method),
                    PEER_STRIDE,
                    TARGETS[name][0],
                )
            )
    else:
        print("  pynamicalsys is not installed: install the extra `bench`")
    for title, loop, stride, target in rivals:
        cells = table[::stride]
        seconds, theirs = timed(lambda loop=loop, cells=cells: loop(cells, start), repeats=3)
        pace = seconds / len(cells) / (TRANSIENT + STEPS) * 1e9
        typical, large = np.quantile(np.abs(np.sort(theirs) - np.sort(ours[::stride])), (0.5, 0.95))
        # After any difference in rounding chaotic orbits part ways, and a few end on other attractors.
        # Every orbit of the standard map is chaotic here, and its estimates scatter by about 0.01.
        allowance = 20 if name == "standard" else 1
        assert typical < 1e-3 * allowance and large < 0.01 * allowance, f"{title} disagrees with derive"
        print(f"  {title:22}{pace:10.2f}{pace / own_pace:10.1f}x{target:7}x   {typical:.0e}, {large:.0e}")


def scaling(name: str) -> None:
    print(f"\n{name}: threads and size")
    for side, threads in ((100, 1), (100, 2), (316, 1)):
        problem = Problem(name, side)
        seconds, result = timed(lambda problem=problem, threads=threads: problem.solve(threads), repeats=2)
        tracemalloc.start()
        problem.solve(threads)
        beyond = tracemalloc.get_traced_memory()[1] - result.nbytes - 4 * len(result)
        tracemalloc.stop()
        print(f"  {side**2:6} cells, {threads} thread(s): {seconds:6.3f} s, result + {beyond / 1e6:.1f} MB")


def main() -> None:
    for name in CASES:
        compare(name)
    scaling("ratio_dependent")


if __name__ == "__main__":
    main()
