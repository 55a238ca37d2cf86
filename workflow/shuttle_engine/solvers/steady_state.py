"""The steady state and its current noise, by GMRES. The Liouvillian is never formed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, gmres

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import (
    FLUXES,
    ergotropy,
    expectation,
    heat_fluxes,
    master_observables,
    with_extras,
)
from shuttle_engine.physics.operators import Operators, tunnelling_jumps
from shuttle_engine.solvers.generator import Generator
from shuttle_engine.solvers.preconditioner import preconditioner
from shuttle_engine.solvers.progress import progress, solving
from shuttle_engine.solvers.results import SteadyState

TARGET_RESIDUAL = 1e-9  # relative; GMRES aims here
WORST_RESIDUAL = 1e-6  # rounding at very high rates may stop it short, but not beyond this
KRYLOV_BYTES = 4e8
MAX_ITERATIONS = 600
NO_CURRENT = 1e-9  # below this share of the drain's events, the current is zero within the error


def _trace(blocks: Array) -> complex:
    return complex(np.einsum("nii->", blocks))


class Resolvent:
    """Solves (L - iω)z - κ |ground⟩ Tr z = b.

    The last term makes the operator regular at ω = 0. For b = -κ|ground⟩ the solution is the
    steady state; for a traceless b it is the traceless solution of (L - iω)z = b.
    """

    def __init__(self, generator: Generator, omega: float = 0.0) -> None:
        self.generator, self.omega = generator, omega
        self.guess = preconditioner(generator, self.apply, omega)
        self.iterations, self.residual = 0, 0.0

    def apply(self, blocks: Array) -> Array:
        rate = self.generator(blocks)
        if self.omega:
            rate -= 1j * self.omega * blocks
        rate[0, 0, 0] -= self.generator.model.kappa * _trace(blocks)
        return rate

    def solve(self, target: Array) -> Array:
        shape, size = target.shape, target.size
        restart = int(np.clip(KRYLOV_BYTES / (16 * size), 50, MAX_ITERATIONS / 2))
        scale = float(np.linalg.norm(target))
        solution, left = np.zeros_like(target), target
        self.iterations, self.residual = 0, 1.0 if scale else 0.0
        with progress("steady state", None, "iteration") as advance:

            def preconditioned(vector: Array) -> Array:
                self.iterations += 1
                advance(1)
                return self.apply(self.guess(vector.reshape(shape))).ravel()

            operator = LinearOperator((size, size), preconditioned, dtype=complex)
            while self.residual > TARGET_RESIDUAL and self.iterations < MAX_ITERATIONS:
                goal = TARGET_RESIDUAL * scale / 2
                step, _ = gmres(
                    operator, left.ravel(), rtol=0, atol=goal, restart=restart, maxiter=1
                )
                solution += self.guess(step.reshape(shape))
                left = target - self.apply(solution)
                before, self.residual = self.residual, float(np.linalg.norm(left)) / scale
                if not self.residual < before / 2:
                    break
        if not self.residual <= WORST_RESIDUAL:
            raise self.failure(f"a residual of {self.residual:.1e}")
        return solution

    def failure(self, symptom: str) -> ShuttleError:
        model = self.generator.model
        return ShuttleError(
            f"The steady-state solver did not converge at gamma = {model.gamma:g}, "
            f"eta = {model.eta:g}, kappa = {model.kappa:g} and {model.levels} levels: {symptom} "
            f"after {self.iterations} iterations. Its rates span too wide a range; "
            "lower eta or levels, or raise kappa."
        )


def _stationary_blocks(resolvent: Resolvent) -> Array:
    generator = resolvent.generator
    target = np.zeros(generator.shape, dtype=complex)
    target[0, 0, 0] = -generator.model.kappa
    blocks = resolvent.solve(target)
    blocks = (blocks + blocks.conj().swapaxes(1, 2)) / 2
    trace, lowest = _trace(blocks).real, np.linalg.eigvalsh(blocks).min()
    if abs(trace - 1) > WORST_RESIDUAL or lowest < -WORST_RESIDUAL:
        raise resolvent.failure(f"a trace of {trace:.8f} and an eigenvalue of {lowest:.1e}")
    return blocks / trace


def _drain_events(generator: Generator, blocks: Array) -> tuple[Array, Array]:
    """JρJ† for an electron that comes from the drain, and for one that goes into it."""
    _, _, back, forth = tunnelling_jumps(generator.model, generator.operators)
    return back.matrix @ blocks[0] @ back.matrix, forth.matrix @ blocks[1] @ forth.matrix


def _noise(resolvent: Resolvent, state: Array) -> tuple[float, float, float]:
    """S(ω) = A - 2 Re Tr J (L - iω)⁻¹ (J - I)ρ, the current I, and the rate A of drain events."""
    back, forth = _drain_events(resolvent.generator, state)
    current, activity = np.trace(forth - back).real, np.trace(forth + back).real
    response = resolvent.solve(np.array([forth, -back]) - current * state)
    back, forth = _drain_events(resolvent.generator, response)
    return activity - 2 * np.trace(forth - back).real, current, activity


def steady_state(
    model: Model,
    *,
    charge: int | None = None,
    observables: Mapping[str, Any] | None = None,
    fano: bool = True,
    operators: Operators | None = None,
) -> SteadyState:
    """Solve dρ/dt = 0, and check the residual, the trace and positivity.

    Args:
        charge: 0 or 1 shuts the leads and holds the charge there.
        observables: more Hermitian operators by name, on the oscillator or charge ⊗ oscillator.
        fano: also find the Fano factor, with a second solve. It is NaN where no current flows.
        operators: matrices to use in place of the closed forms.

    >>> round(steady_state(Model(gamma=0.2), charge=1).phonons, 2)  # γ/4κ
    1.0
    """
    model.require_steady_state(charge)
    with solving("steady state"):
        generator = Generator.of(model, operators, charge)
        measured = with_extras(
            master_observables(generator.model, generator.operators),
            observables,
            reserved=(*FLUXES, "gamma", "ergotropy", "fano"),
        )
        resolvent = Resolvent(generator)
        state = generator.embed(_stationary_blocks(resolvent))
        residual, iterations = resolvent.residual, resolvent.iterations
        means = {name: np.array(expectation(op, state)) for name, op in measured.items()}
        values = {k: float(v) for k, v in (means | heat_fluxes(generator.model, means)).items()}
        values["ergotropy"] = ergotropy(state.sum(axis=0))
        if fano and charge is None:
            noise, current, activity = _noise(resolvent, state)
            flows = abs(current) > NO_CURRENT * max(activity, model.rate_drain)
            values["fano"] = float(noise / abs(current)) if flows else np.nan
    return SteadyState(model, values, state, residual, iterations)


def current_noise(model: Model, omegas: ArrayLike, *, operators: Operators | None = None) -> Array:
    """The spectrum S(ω) = ∫ exp(iωt) ⟨δI(t) δI(0)⟩ dt of the net current into the drain.

    A Poisson current has S = |I|, so S(0)/|I| is the Fano factor.
    """
    model.require_steady_state()
    frequencies = np.atleast_1d(np.asarray(omegas, dtype=float))
    if frequencies.ndim > 1 or not np.isfinite(frequencies).all():
        raise ShuttleError(f"omegas is {omegas!r}, but it must be a list of finite frequencies.")
    spectrum = np.empty(len(frequencies))
    with solving("current noise"), progress("current noise", len(spectrum), "point") as advance:
        generator = Generator.of(model, operators, None)
        state = _stationary_blocks(Resolvent(generator))
        for k, omega in enumerate(frequencies):
            spectrum[k] = _noise(Resolvent(generator, omega), state)[0]
            advance(1)
    return spectrum
