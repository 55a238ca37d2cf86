"""The steady state and its cumulants, at a given cutoff. See `steady_state` for the arguments."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics import thermodynamics
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import (
    expectation,
    lead_entropy,
    lead_heats,
    master_observables,
    second_moments,
)
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.thermodynamics import (
    FLUXES,
    heat_fluxes,
)
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.inputs import user_observables
from shuttle_engine.solvers.lindblad.steady.counting import (
    Count,
    cumulants,
    lead_counts,
    rung_count,
)
from shuttle_engine.solvers.lindblad.steady.resolvent import Resolvent, relative_change, traces
from shuttle_engine.solvers.results.steady import SteadyState
from shuttle_engine.solvers.shared.cumulants import net
from shuttle_engine.solvers.shared.progress import solving

WORST_DEFECT = 1e-6  # in the trace, or in an eigenvalue
ROUNDING = 1e-15  # relative, in one application of the generator
FEWEST_PHONONS = 1e-11  # fewer are refined as if there were this many
CANCELLING = 1e-7  # a net current is refined as if it were no smaller a share than this


def _quieter_lead(leads: tuple[Count, Count], blocks: Array) -> Count:
    """The count at the lead with fewer jumps. The cumulants are the same, with less rounding."""
    return min(leads[::-1], key=lambda lead: abs(lead.trace(2, blocks)))


def _stationary_blocks(resolvent: Resolvent) -> Array:
    generator = resolvent.generator
    leads = lead_counts(generator) if len(generator.charges) == 2 else None
    levels = np.arange(generator.model.levels)

    def stirring(blocks: Array) -> float:
        """The tunnelling events and the heating in one damping time. Rounding grows with them."""
        events = sum(lead.trace(2, blocks) for lead in leads or ())
        noise = generator.model.gamma * traces(generator.embed(blocks))[1].real
        return abs(events + noise) / generator.damping

    def change(blocks: Array, step: Array) -> float:
        """The largest relative change that a step makes: in a block, the phonons or a current."""
        found = list(map(relative_change, abs(step).max(axis=(1, 2)), traces(blocks).real))
        phonons, shift = (np.einsum("nii,i->", each, levels).real for each in (blocks, step))
        found.append(relative_change(shift, max(phonons, 1e-6 * stirring(blocks), FEWEST_PHONONS)))
        if leads:
            found += [relative_change(lead.trace(2, step), lead.trace(2, blocks)) for lead in leads]
            lead = _quieter_lead(leads, blocks)
            net = max(abs(lead.trace(1, blocks)), CANCELLING * lead.trace(2, blocks))
            found.append(relative_change(lead.trace(1, step), net))
        return float(np.max(found))

    target = np.zeros(generator.shape)
    target[resolvent.heavy, 0, 0] = -generator.damping
    blocks = resolvent.solve(target, change)
    blocks = (blocks + blocks.conj().swapaxes(1, 2)) / 2
    trace, lowest = traces(blocks).sum().real, np.linalg.eigvalsh(blocks).min()
    if not (abs(trace - 1) <= WORST_DEFECT and lowest >= -WORST_DEFECT):
        raise resolvent.failure(f"a trace of {trace:.8f} and an eigenvalue of {lowest:.1e}")
    # The generator's own rounding is the same in each round, so no round can reveal it.
    if (floor := ROUNDING * stirring(blocks)) > WORST_DEFECT:
        raise resolvent.failure(f"an error of up to {floor:.1e} from rounding")
    return blocks / trace


def _fluctuations(
    resolvent: Resolvent, blocks: Array, lead: Count | None, values: dict[str, float]
) -> dict[str, float]:
    """The quantities that need further solves."""
    model, noise = resolvent.generator.model, 0.0
    current = cumulants(resolvent, blocks, lead, 3)[1:] if lead else None
    if model.kappa_load and model.lift:
        noise = model.lift**2 * cumulants(resolvent, blocks, rung_count(resolvent.generator), 2)[1]
    return thermodynamics.fluctuations(values, current, noise)


def solve_steady(
    model: Model,
    *,
    charge: int | None = None,
    observables: Mapping[str, Any] | None = None,
    fano: bool = True,
    operators: Operators | None = None,
) -> SteadyState:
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
        values["current"] = net(lead.trace(1, blocks), lead.trace(2, blocks)) if lead else 0.0
        values["ergotropy"] = thermodynamics.ergotropy(state.sum(axis=0), model.spacing)
        terms = generator.model, generator.operators
        squares = [expectation(each, state.sum(axis=0)) for each in second_moments(*terms)]
        moments = thermodynamics.Moments(squares[0], squares[1], 100 * FEWEST_PHONONS)
        events = (
            tuple(float(each.trace(2, blocks)) for each in lead_counts(generator)) if lead else ()
        )
        values = thermodynamics.completed(
            model,
            values,
            moments,
            lambda: [expectation(heat, state) for heat in lead_heats(*terms)],
        )
        values["entropy_production"] = thermodynamics.entropy_production(
            model, values, sum(events), lambda: expectation(lead_entropy(*terms), state)
        )
        if fano:
            values |= _fluctuations(resolvent, blocks, lead, values)
        values |= {name: expectation(operator, state) for name, operator in own.items()}
    return SteadyState(
        model, values, state, residual, count, _observables=tuple(own), _events=events
    )
