"""`noise_spectrum`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.errors import ModelWarning, ShuttleError, warn
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.solvers.accuracy.spectra import checked_spectrum
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.lindblad.cutoff import in_steady_state
from shuttle_engine.solvers.lindblad.evidence import require_sized
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.spectrum import transform
from shuttle_engine.solvers.lindblad.two_times import fluctuations, is_hermitian
from shuttle_engine.solvers.table import WITH_SPECTRUM


def _warn_of_the_wings(detunings: Array) -> None:
    """L[a] gives a Lorentzian, which differs from a damped mass's line by about the detuning."""
    if (detunings > TOLERANCE).any():
        warn(
            f"Some frequencies are {detunings.max():.1%} away from the oscillator's "
            "(rotating_wave). The Lindblad damping holds only near the line, so the spectrum is "
            'off by about as much there. For "x", use the solver "auto".',
            ModelWarning,
        )


def _of_the_lindblad_equation(model: Model, a: Any, omegas: Array) -> Array:
    require_sized(model, a=a)

    def compute(generator: Generator, state: Array) -> Array:
        (delta,) = fluctuations(generator, state, a=a)
        after = transform(generator, delta, delta @ state, -omegas)
        if is_hermitian(delta):
            return 2 * after.real
        return after + transform(generator, delta, state @ delta, omegas)

    found = in_steady_state(model, compute)
    if model.detailed_balance and isinstance(a, str) and a in ("x", "p"):
        _warn_of_the_wings(abs(abs(omegas) / model.spacing - 1))
    return found


def _of_a_model(model: Model, a: Any, omegas: Array, solver: str) -> Array:
    choices = ("quantum", *WITH_SPECTRUM, AUTO)
    if not isinstance(solver, str) or solver not in choices:
        raise ShuttleError(f"solver is {solver!r}; choose from {', '.join(choices)}.")
    if solver == "quantum":
        return _of_the_lindblad_equation(model, a, omegas)
    if not (isinstance(a, str) and a == "x"):
        raise ShuttleError(
            f'solver is {solver}, which gives only the spectrum of "x". Use "quantum".'
        )
    if not len(omegas):
        return omegas
    found, verdict = checked_spectrum(model, omegas, solver)
    verdict.warn()
    return found


def _of_a_device(device: Any, a: Any, hertz: Array, solver: str) -> Array:
    if not (isinstance(a, str) and a == "x"):
        raise ShuttleError('a must be "x" for a device. For any other operator, pass device.model.')
    if (hertz < 0).any():
        raise ShuttleError(
            f"omegas has {hertz.min():g}, but a device's spectrum is one-sided, and takes "
            "frequencies of 0 Hz or more."
        )
    omegas = 2 * math.pi * hertz / device.omega
    if solver == "quantum":
        both_sides = _of_a_model(device.model, a, np.append(omegas, -omegas), solver)
        found = both_sides.reshape(2, -1).sum(axis=0)
    else:
        found = 2 * _of_a_model(device.model, a, omegas, solver)
    return found * device.length**2 / device.omega


def noise_spectrum(model: Any, a: Any, omegas: ArrayLike, solver: str | None = None) -> Array:
    """S(ω) = ∫ exp(iωt) ⟨δa(t) δa(0)⟩ dt over all t, in the steady state. Real if `a` is Hermitian.

    A cold oscillator absorbs, so its line is at positive ω. `qutip.spectrum` has the other sign.
    Any solver but "quantum" gives the symmetrised spectrum, [S(ω) + S(-ω)]/2, and only of "x".

    For a `Device`, the frequencies are in Hz, and the spectrum of "x" is one-sided and in m²/Hz.
    Its integral over the frequency is then the variance of x.

    Args:
        model: the engine, or a `Device`.
        a: "x", "p", "charge", "phonons", or an operator.
        omegas: the angular frequencies. Many cost little more than a few.
        solver: "quantum", the default for a model; "phase_space"; "broadened"; or "auto", the
            default for a device, for whichever of those two holds.
    """
    if isinstance(getattr(model, "model", None), Model) and hasattr(model, "omega"):
        frequencies = real_list("omegas", omegas, "frequencies")
        return _of_a_device(model, a, frequencies, AUTO if solver is None else solver)
    require_model(model)
    frequencies = real_list("omegas", omegas, "frequencies")
    return _of_a_model(model, a, frequencies, "quantum" if solver is None else solver)
