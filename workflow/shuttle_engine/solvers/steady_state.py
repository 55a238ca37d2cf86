"""The steady state, its counting statistics and its current noise."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics import thermodynamics
from shuttle_engine.physics.inputs import user_observables
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.observables import expectation, master_observables
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.thermodynamics import FLUXES, heat_fluxes, uncertainty_product
from shuttle_engine.solvers.counting import Count, cumulants, lead_counts, rung_count
from shuttle_engine.solvers.generator import Generator
from shuttle_engine.solvers.progress import progress, solving
from shuttle_engine.solvers.resolvent import Resolvent, traces
from shuttle_engine.solvers.results import SteadyState

WORST_DEFECT = 1e-6  # in the trace, or in an eigenvalue
ROUNDING = 1e-15  # relative, in one application of the generator
FEWEST_PHONONS = 1e-11  # fewer are refined as if there were this many
NO_CURRENT = 1e-13  # below this share of a lead's events, a current is rounding
CANCELLING = 1e-7  # a net current is refined as if it were no smaller a share than this


def _relative(step: float, size: float) -> float:
    return abs(step) / abs(size) if size else 0.0 if not step else math.inf


def _quieter_lead(leads: tuple[Count, Count], blocks: Array) -> Count:
    """Over long times both leads count the same. Where fewer electrons turn back, less cancels."""
    return min(leads[::-1], key=lambda lead: abs(lead.trace(2, blocks)))


def _stationary_blocks(resolvent: Resolvent) -> Array:
    generator = resolvent.generator
    leads = lead_counts(generator) if len(generator.charges) == 2 else None
    levels = np.arange(generator.model.levels)

    def stirring(blocks: Array) -> float:
        """The events and the noise in one damping time. Rounding grows with them."""
        events = sum(lead.trace(2, blocks) for lead in leads or ())
        noise = generator.model.gamma * traces(generator.embed(blocks))[1].real
        return abs(events + noise) / generator.model.damping

    def change(blocks: Array, step: Array) -> float:
        """In each block beside its own weight, in the phonons, and in the tunnelling."""
        found = list(map(_relative, abs(step).max(axis=(1, 2)), traces(blocks).real))
        phonons, shift = (np.einsum("nii,i->", each, levels).real for each in (blocks, step))
        found.append(_relative(shift, max(phonons, 1e-6 * stirring(blocks), FEWEST_PHONONS)))
        if leads:
            found += [_relative(lead.trace(2, step), lead.trace(2, blocks)) for lead in leads]
            lead = _quieter_lead(leads, blocks)
            net = max(abs(lead.trace(1, blocks)), CANCELLING * lead.trace(2, blocks))
            found.append(_relative(lead.trace(1, step), net))
        return float(np.max(found))

    target = np.zeros(generator.shape)
    target[resolvent.heavy, 0, 0] = -generator.model.damping
    blocks = resolvent.solve(target, change)
    blocks = (blocks + blocks.conj().swapaxes(1, 2)) / 2
    trace, lowest = traces(blocks).sum().real, np.linalg.eigvalsh(blocks).min()
    if not (abs(trace - 1) <= WORST_DEFECT and lowest >= -WORST_DEFECT):
        raise resolvent.failure(f"a trace of {trace:.8f} and an eigenvalue of {lowest:.1e}")
    # The generator's own rounding is the same in each round, so no round can reveal it.
    if (floor := ROUNDING * stirring(blocks)) > WORST_DEFECT:
        raise resolvent.failure(f"an error of up to {floor:.1e} from rounding")
    return blocks / trace


def _net_current(model: Model, lead: Count, blocks: Array) -> float:
    """Leads of equal occupation leave the charge independent of the motion, and carry nothing."""
    current = lead.trace(1, blocks)
    flows = model.f_source != model.f_drain and abs(current) > NO_CURRENT * lead.trace(2, blocks)
    return current if flows else 0.0


def _fluctuations(
    resolvent: Resolvent, blocks: Array, lead: Count | None, values: dict[str, float]
) -> dict[str, float]:
    """The quantities that need further solves."""
    model, entropy, found = resolvent.generator.model, values["entropy_production"], {}
    if lead is not None:
        _, noise, third = cumulants(resolvent, blocks, lead, 3)
        current = values["current"]
        found["fano"] = noise / abs(current) if current else math.nan
        found["third_cumulant"] = third
        found["uncertainty_current"] = uncertainty_product(entropy, current, noise)
    noise = 0.0
    if model.kappa_load and model.lift:
        noise = model.lift**2 * cumulants(resolvent, blocks, rung_count(resolvent.generator), 2)[1]
    found["power_load_noise"] = noise
    found["uncertainty_load"] = uncertainty_product(entropy, values["power_load"], noise)
    return found


def steady_state(
    model: Model,
    *,
    charge: int | None = None,
    observables: Mapping[str, Any] | None = None,
    fano: bool = True,
    operators: Operators | None = None,
) -> SteadyState:
    """Solve dρ/dt = 0, and check the error, the trace and positivity.

    The charge and the current keep their relative accuracy however small they are. A ratio whose
    denominator is zero is NaN: `fano` with no current, `efficiency` with no supply, and the two
    uncertainty products with no flow.

    Args:
        model: the engine.
        charge: 0 or 1 shuts the leads and holds the charge there.
        observables: more Hermitian operators by name, on the oscillator or charge ⊗ oscillator.
        fano: also find `fano`, `third_cumulant`, `power_load_noise` and the uncertainty products,
            with up to three more solves.
        operators: matrices to use in place of the closed forms.

    Raises:
        ShuttleError: if there is no unique steady state, or it cannot be found to 1e-6.

    Examples:
        >>> round(steady_state(Model(gamma=0.2), charge=1).phonons, 2)  # γ/4κ
        1.0
    """
    require_model(model)
    model.require_steady_state(charge)
    with solving("steady state"):
        generator = Generator.of(model, operators, charge)
        measured = master_observables(generator.model, generator.operators)
        reserved = SteadyState.reserved(*measured, *FLUXES, "gamma", "ergotropy", "fano")
        own = user_observables(observables, model.levels, reserved)
        resolvent = Resolvent(generator)
        blocks = _stationary_blocks(resolvent)
        state, residual, count = generator.embed(blocks), resolvent.residual, resolvent.iterations

        means = {name: np.array(expectation(op, state)) for name, op in measured.items()}
        values = {
            k: float(v) + 0.0 for k, v in (means | heat_fluxes(generator.model, means)).items()
        }
        lead = _quieter_lead(lead_counts(generator), blocks) if charge is None else None
        values["current"] = _net_current(model, lead, blocks) if lead else 0.0
        values["ergotropy"] = thermodynamics.ergotropy(state.sum(axis=0), model.spacing)
        values["efficiency"] = thermodynamics.efficiency(values)
        values["entropy_production"] = thermodynamics.entropy_production(model, values)
        if fano:
            values |= _fluctuations(resolvent, blocks, lead, values)
        values |= {name: expectation(operator, state) for name, operator in own.items()}
    return SteadyState(model, values, state, residual, count)


def _frequencies(omegas: Any) -> Array:
    try:
        given = np.atleast_1d(omegas if np.ndim(omegas) or np.isscalar(omegas) else list(omegas))
    except TypeError:  # an array of no dimensions
        given = np.atleast_1d(omegas)
    except ValueError:
        given = np.array([np.nan])
    if given.ndim > 1 or given.dtype.kind not in "fiu" or not np.isfinite(given).all():
        raise ShuttleError(f"omegas is {omegas!r}, but it must be a list of finite frequencies.")
    return given.astype(float)


def current_noise(model: Model, omegas: ArrayLike, *, operators: Operators | None = None) -> Array:
    """The spectrum S(ω) = ∫ exp(iωt) ⟨δI(t) δI(0)⟩ dt of the net current into the drain.

    A Poisson current has S = |I|, so S(0)/|I| is the Fano factor.

    Args:
        model: the engine.
        omegas: the angular frequencies.
        operators: matrices to use in place of the closed forms.
    """
    require_model(model)
    model.require_steady_state()
    frequencies = _frequencies(omegas)
    spectrum = np.empty(len(frequencies))
    with solving("current noise"), progress("current noise", len(spectrum), "point") as advance:
        generator = Generator.of(model, operators, None)
        blocks, leads = _stationary_blocks(Resolvent(generator)), lead_counts(generator)
        for k, omega in enumerate(frequencies):
            spectrum[k] = _drain_noise(Resolvent(generator, omega), blocks, leads)
            advance(1)
    return spectrum


def _drain_noise(resolvent: Resolvent, blocks: Array, leads: tuple[Count, Count]) -> float:
    """At a busy drain, S(ω) would be a small difference of large rates. So count at the source.

    What reaches the drain is what left the source, less the growth of the island's charge. With
    R = (L - iω)⁻¹, that turns S = A - 2 Re tr J R (J - I)ρ at the drain into the same expression
    at the source, plus terms in ω that vanish at zero frequency.
    """
    source, drain = leads
    if source.trace(2, blocks) >= 1e-3 * drain.trace(2, blocks):
        return cumulants(resolvent, blocks, drain, 2)[1]
    omega, activity = resolvent.omega, source.trace(2, blocks)
    charged = np.arange(2)[:, None, None] * blocks
    spread = charged - traces(charged).sum() * blocks
    target = source.trace(1, blocks) * blocks - source(1, blocks) - 1j * omega * spread

    def measure(response: Array) -> float:
        return source.trace(1, response) + omega * traces(response)[1].imag

    def change(response: Array, step: Array) -> float:
        return _relative(measure(step), activity + abs(measure(response)))

    return activity + 2 * measure(resolvent.solve(target, change))
