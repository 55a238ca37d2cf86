"""The spectrum of x and its peak, on cells that are fine enough."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ModelWarning, ShuttleWarning
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.broadened.limits import wing_errors
from shuttle_engine.solvers.broadened.solver import MARGIN, refined
from shuttle_engine.solvers.broadened.spectrum import Chain, Spectra
from shuttle_engine.solvers.results.steady import BroadenedState
from shuttle_engine.solvers.shared.line import Line, Spectrum, peak_of
from shuttle_engine.solvers.shared.progress import solving

CELLS = tuple(48 * 2**k for k in range(8))  # on each branch

Found = TypeVar("Found")


def _settled(
    model: Model,
    tolerance: float,
    compute: Callable[[Spectra, list[Chain]], Found],
    change: Callable[[Found, Found], float],
) -> tuple[Found, Spectra, list[Chain], CheckedState]:
    """Double the cells until what is computed stays the same."""
    (distribution, _), state = refined(model, Request(tolerance=tolerance, fano=False))
    spectra = Spectra(distribution)
    found = compute(spectra, spectra.chains(CELLS[0]))
    for cells in CELLS[1:]:
        coarse, found = found, compute(spectra, chains := spectra.chains(cells))
        if (error := change(found, coarse)) <= MARGIN * tolerance:
            return found, spectra, chains, state
    fault = (
        f"The spectrum has not converged: with {cells} energies, it still changes by "
        f"{min(error, 1):.1%}. Its line is far wider than the damping, and has sharp features."
    )
    return found, spectra, chains, state.with_diagnostic(ShuttleWarning, fault)


@np.errstate(all="ignore")
def resonance_line(model: Model, tolerance: float) -> tuple[Line, Spectrum, CheckedState]:
    def line(spectra: Spectra, chains: list[Chain]) -> Line:
        return peak_of(partial(spectra, chains[:2]), spectra.near_the_line(chains[1]))

    def change(fine: Line, coarse: Line) -> float:
        return max(fine.changes_from(coarse, model.spacing).values())

    with solving("resonance"):
        found, spectra, chains, state = _settled(model, tolerance, line, change)
    return found, partial(spectra, chains[:2]), state


def _errors(spectra: Spectra, chains: list[Chain], omegas: Array, state: CheckedState) -> Array:
    """The equation's own error at each frequency."""
    steady = state.steady
    assert isinstance(steady, BroadenedState)
    frequency = np.average(chains[1].frequencies, weights=chains[1].amplitudes ** 2)
    spread, parts = spectra.noisy_spread(frequency), abs(spectra.by_harmonic(chains, omegas))
    far = 1 / (1 + ((spectra.damping + spread) / (abs(omegas) - frequency)) ** 2)
    shares = parts / parts.sum(axis=0).clip(1e-300)
    uneven = far * spectra.electrons_share * spread / frequency
    return wing_errors(steady.model, steady._evidence, shares, uneven)


@np.errstate(all="ignore")
def position_spectrum(model: Model, omegas: Array, tolerance: float) -> tuple[Array, CheckedState]:
    def change(fine: Array, coarse: Array) -> float:
        """A steep flank is judged against a hundredth of the highest value."""
        return float(np.max(abs(fine - coarse) / np.maximum(abs(fine), fine.max() / 100)))

    with solving("spectrum"):
        found, spectra, chains, state = _settled(
            model, tolerance, lambda spectra, chains: spectra(chains, omegas), change
        )
    missing = spectra.switching(omegas) > tolerance * np.maximum(found, found.max() / 100)
    doubt = (
        "The island passes between two wells, and the spectrum leaves out the noise of that. It "
        f"matters at {missing.sum()} of these {len(omegas)} frequencies. Keep to those of the line."
    )
    state = state.with_diagnostic(ModelWarning, doubt * bool(missing.any()))
    unsure = (errors := _errors(spectra, chains, omegas, state)) > tolerance
    doubt = (
        f"At {unsure.sum()} of these {len(omegas)} frequencies, the spectrum may be off by up to "
        f"{min(errors.max(), 1):.1%} (even_softening). The solver "
        '"broadened" needs a charge that follows quickly, and softens all orbits about equally.'
    )
    return found, state.with_diagnostic(ModelWarning, doubt * bool(unsure.any()))
