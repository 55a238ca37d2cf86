"""Correlations and spectra beside QuTiP's fastest way, which is `mesolve` in matrix form."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import qutip

from benchmarks import problem
from benchmarks.against_qutip import METHODS, solver_options
from benchmarks.measure import Row, best_times, peak_memory
from benchmarks.problem import CYCLES, MODEL, best_timing, times
from shuttle_engine import correlation, liouvillian_eigenvalues, noise_spectrum, steady_state
from shuttle_engine.arrays import Array

OMEGAS = np.linspace(-6, 6, 201)
LARGE = {
    "correlation": '"x", "x", np.linspace(0, 30, 301)',
    "noise_spectrum": '"x", np.linspace(-6, 6, 201)',
    "waiting_times": "np.linspace(0, 20, 101)",
    "liouvillian_eigenvalues": "4, 2",
}


def run() -> Iterator[Row]:
    hamiltonian, monitored, unmonitored = problem.operators()
    dense = [op.to("dense") for op in (hamiltonian, *monitored, *unmonitored)]
    # QuTiP is given our steady state for nothing, and is asked only for the real part.
    steady, x = steady_state(MODEL, fano=False), MODEL.operators().x
    moved = (x - steady.x) * steady.to_qutip()
    start = (moved + moved.dag()) / 2

    def solve(method: str, rtol: float, cycles: float) -> Array:
        options = solver_options(method, rtol) | {"matrix_form": True, "normalize_output": False}
        return np.real(
            qutip.mesolve(
                dense[0], start, times(cycles), dense[1:], e_ops=[x], options=options
            ).expect
        )

    exact = correlation(MODEL, "x", "x", times(CYCLES), tolerance=1e-10).real[None]
    theirs = best_timing(solve, METHODS, exact, 1e-6, CYCLES)
    ours, spectrum = best_times(
        partial(correlation, MODEL, "x", "x", times(CYCLES)),
        partial(noise_spectrum, MODEL, "x", OMEGAS),
        rounds=3,
    )
    detail = f"{CYCLES} cycles: ours {ours:.2f} s; `mesolve` {theirs}"
    yield Row("A correlation: times QuTiP", CYCLES * theirs.seconds / ours, detail, at_least=100)
    # A sparse solve for each frequency would cost 201 times what its steady state does.
    cycles = np.log(1e6) / -liouvillian_eigenvalues(MODEL, 1, 2)[0].real / MODEL.cycle
    detail = (
        f"{len(OMEGAS)} frequencies: ours {spectrum:.1f} s; QuTiP by FFT needs {cycles:.0f} cycles "
        "for the correlation to decay to 1e-6, at the rate above"
    )
    yield Row("A spectrum: times QuTiP", cycles * theirs.seconds / spectrum, detail, at_least=100)
    for name, arguments in LARGE.items():
        yield peak_memory(
            f"`{name}` at 128 levels", f"se.{name}(Model(gamma=4, levels=128), {arguments})", 1000
        )
