"""The steady state at two times: correlations, spectra, waiting times and relaxation rates.

An operator is "x", "p", "charge" or "phonons", or a Qobj or array on the oscillator or on
charge ⊗ oscillator. 𝓛 is the Liouvillian, which is never built, and δa = a - ⟨a⟩.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.errors import ShuttleError, number, whole
from shuttle_engine.physics.jumps import tunnelling_rates
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.observables import named_operators
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.solvers.lindblad.cutoff import in_steady_state
from shuttle_engine.solvers.lindblad.evidence import require_sized
from shuttle_engine.solvers.lindblad.evolution.response import response
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.inputs import any_operator
from shuttle_engine.solvers.lindblad.steady.modes import nearest_eigenvalues
from shuttle_engine.solvers.lindblad.steady.resolvent import traces
from shuttle_engine.solvers.lindblad.steady.spectrum import transform


def _delays(times: ArrayLike) -> Array:
    delays = real_list("times", times, "times")
    if (delays < 0).any():
        raise ShuttleError(f"times has {delays.min():g}, but a delay cannot be negative.")
    return delays


def _fluctuations(generator: Generator, state: Array, **operators: Any) -> list[Array]:
    """The blocks of δa for each operator."""
    named = named_operators(generator.operators)
    found = [any_operator(name, operator, named) for name, operator in operators.items()]
    if all(each.coherent for each in found):
        raise ShuttleError(
            f"{' and '.join(operators)} would probe coherence between the charges, but the solvers "
            "keep only the uncharged and the charged block. Use Model.to_qutip()."
        )
    one = np.eye(generator.model.levels)
    return [each.blocks - traces(each.blocks @ state).sum() * one for each in found]


def _hermitian_parts(blocks: Array) -> list[Array]:
    """H and K in H + iK."""
    mirrored = blocks.conj().swapaxes(1, 2)
    return [(blocks + mirrored) / 2, (blocks - mirrored) / 2j]


def _is_hermitian(blocks: Array) -> bool:
    return bool(abs(_hermitian_parts(blocks)[1]).max() <= 1e-13 * abs(blocks).max())


def correlation(
    model: Model, a: Any, b: Any, times: ArrayLike, *, tolerance: float = 3e-7
) -> Array:
    """⟨δa(t) δb(0)⟩ = tr[a exp(𝓛t) (δb ρ)] in the steady state, as a complex array.

    Args:
        model: the engine.
        a: "x", "p", "charge", "phonons", or an operator.
        b: the same.
        times: the delays, in 1/ω and in any order. Evenly spaced ones cost least.
        tolerance: the error allowed, relative to the product of the spreads of `a` and `b`.

    Examples:
        >>> correlation(Model(levels=24), "charge", "charge", [0]).real.round(3)  # ⟨n⟩(1 - ⟨n⟩)
        array([0.193])
    """
    require_model(model)
    require_sized(model, a=a, b=b)
    delays, tolerance = _delays(times), number("tolerance", tolerance, 1e-11, 1)

    def compute(generator: Generator, state: Array) -> Array:
        later, earlier = _fluctuations(generator, state, a=a, b=b)
        spreads = [
            abs(np.vdot(each, each @ state + state @ each) / 2) ** 0.5 for each in (later, earlier)
        ]
        shared = _hermitian_parts(earlier @ state), delays, spreads[0] * spreads[1], tolerance
        parts = _hermitian_parts(later)[: 2 - _is_hermitian(later)]
        found = (response(generator, part, *shared) @ [1, 1j] for part in parts)
        return np.array(sum(1j**k * each for k, each in enumerate(found)))

    return in_steady_state(model, compute)


def noise_spectrum(model: Model, a: Any, omegas: ArrayLike) -> Array:
    """S(ω) = ∫ exp(iωt) ⟨δa(t) δa(0)⟩ dt over all t, in the steady state. Real if `a` is Hermitian.

    A cold oscillator absorbs, so its line is at positive ω. `qutip.spectrum` has the other sign.

    Args:
        model: the engine.
        a: "x", "p", "charge", "phonons", or an operator.
        omegas: the angular frequencies. Many cost little more than a few.
    """
    require_model(model)
    require_sized(model, a=a)
    frequencies = real_list("omegas", omegas, "frequencies")

    def compute(generator: Generator, state: Array) -> Array:
        (delta,) = _fluctuations(generator, state, a=a)
        after = transform(generator, delta, delta @ state, -frequencies)
        if _is_hermitian(delta):
            return 2 * after.real
        return after + transform(generator, delta, state @ delta, frequencies)

    return in_steady_state(model, compute)


def _channel(name: str, value: Any) -> int:
    if not isinstance(value, str) or value not in CHANNELS:
        raise ShuttleError(
            f"{name} is {value!r}, which is unknown; choose from {', '.join(CHANNELS)}."
        )
    return CHANNELS.index(value)


def waiting_times(
    model: Model,
    times: ArrayLike,
    after: str = "drain_off",
    until: str = "drain_off",
    *,
    tolerance: float = 3e-7,
) -> Array:
    """The density of the wait from one tunnelling event to the next of some kind.

    ```text
    w(t) = tr[J_until exp((𝓛 - J_until) t) J_after ρ] / tr[J_after ρ]
    ```

    Args:
        model: the engine.
        times: the waits, in 1/ω.
        after: source_on, source_off, drain_on or drain_off, where "on" charges the island.
        until: the same. Events of the other three kinds may happen meanwhile.
        tolerance: the error allowed, relative to the density or to the mean rate of `until`.
    """
    require_model(model)
    delays, tolerance = _delays(times), number("tolerance", tolerance, 1e-11, 1)
    first, last = _channel("after", after), _channel("until", until)

    def compute(generator: Generator, state: Array) -> Array:
        start, operators = generator.jumped(first, state), generator.operators
        if not (weight := traces(start).sum().real) > 0:
            raise ShuttleError(f"after is {after}, which never happens in this model.")
        rates = tunnelling_rates(generator.model, operators.position_basis[0])[last]
        rate = np.eye(2)[last % 2][:, None, None] * operators.of_position(rates)
        waiting = replace(generator, unseen=tuple(float(k != last) for k in range(4)))
        size = max(np.vdot(rate, each).real for each in (state, start / weight))
        return response(waiting, rate, [start / weight], delays, size, tolerance)[:, 0]

    return in_steady_state(model, compute)


def liouvillian_eigenvalues(model: Model, count: int = 4, omega: float = 0) -> Array:
    """The eigenvalues of 𝓛 that lie nearest to iω, nearest first, without the steady state's zero.

    Minus the real part of each is a relaxation rate. Those of coherences between the two charges,
    which never arise, are left out.

    Args:
        model: the engine.
        count: how many.
        omega: where to look; near the level spacing lies the damping of the oscillation.
    """
    require_model(model)
    count, omega = whole("count", count, 1, 100), number("omega", omega, -1e6, 1e6)
    return in_steady_state(
        model, lambda generator, state: nearest_eigenvalues(generator, state, count, omega)
    )
