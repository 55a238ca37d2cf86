"""The same problem for dynamiqs, on the processor and in double precision. Needs `.[peers]`."""

from collections.abc import Iterator

import dynamiqs as dq
import jax
import numpy as np

from benchmarks import problem
from benchmarks.measure import Row, timed
from benchmarks.problem import CYCLES, OBSERVABLES, START, Timing, best_timing, error, times
from shuttle_engine.arrays import Array

# Its only method for jump trajectories is Euler's, which diverges at half as many steps.
EULER_STEP = np.pi / 4096


def run() -> Iterator[Row]:
    dq.set_device("cpu")
    dq.set_precision("double")
    dq.set_progress_meter(False)
    hamiltonian, monitored, unmonitored = problem.operators()
    hamiltonian, start = hamiltonian.full(), START.full()
    jumps = [op.full() for op in (*monitored, *unmonitored)]
    shared = {"exp_ops": [op.full() for op in OBSERVABLES], "save_states": False}

    def means(method: dq.method.Method, cycles: float = 1) -> Array:
        result = dq.mesolve(hamiltonian, jumps, start, times(cycles), method=method, **shared)
        return np.asarray(result.expects)

    def adaptive(name: str, rtol: float, cycles: float) -> Array:
        return means(getattr(dq.method, name)(rtol=rtol, atol=rtol / 100), cycles)

    def trajectory() -> Array:
        seen = [1.0] * len(monitored) + [0.0] * len(unmonitored)
        detectors = np.zeros(len(jumps)), np.array(seen)
        keys, method = jax.random.split(jax.random.key(1), 1), dq.method.EulerJump(dt=EULER_STEP)
        arguments = hamiltonian, jumps, *detectors, start, tuple(times(1)), keys
        return np.asarray(dq.jsmesolve(*arguments, method=method, **shared).expects)

    # Each is run once before it is timed, so that compiling does not count.
    trajectory()
    bias = error(means(dq.method.Euler(dt=EULER_STEP)), problem.exact_means())
    theirs, ours = Timing(timed(trajectory)[0], bias), problem.our_trajectories()
    detail = f"ours {ours}; `jsmesolve` {theirs}"
    yield Row("Trajectories: times dynamiqs", theirs.seconds / ours.seconds, detail)

    theirs = best_timing(adaptive, ("Tsit5", "Dopri5"), problem.exact_means(), 1e-6, CYCLES)
    ours = problem.our_master_equation()
    detail = f"ours {ours}; `mesolve` {theirs}"
    yield Row("Master equation: times dynamiqs", theirs.seconds / ours.seconds, detail)
