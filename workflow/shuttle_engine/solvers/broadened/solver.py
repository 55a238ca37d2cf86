"""The solver "broadened": the steady state on grids that are fine enough."""

import math

import numpy as np

from shuttle_engine.errors import ShuttleError, ShuttleWarning
from shuttle_engine.physics.broadening import Contacts, require_exact_electrons
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.tolerances import RATIOS, grid_changes, worst_change
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.broadened.diffusion import Distribution, Mesh
from shuttle_engine.solvers.broadened.electrons import ElectronTable
from shuttle_engine.solvers.broadened.grids import surveyed
from shuttle_engine.solvers.broadened.limits import noise_error
from shuttle_engine.solvers.broadened.potential import MeanPotential
from shuttle_engine.solvers.broadened.sensitivity import sensitivities
from shuttle_engine.solvers.broadened.solve import Solution, solve_means
from shuttle_engine.solvers.results.steady import BroadenedState
from shuttle_engine.solvers.shared.progress import solving

FINE, COARSE = 6, 4  # Gauss points in a panel
FINENESS = (1, 2, 4)
MARGIN = 0.4  # of the tolerance, by which the coarser grids may differ
BIAS_STEP = 1e-4  # of the width of a Fermi edge, for dI/dV
PLOTTED = 14  # the rise of Φ that the result's arrays span

Pair = tuple[Distribution, Distribution]


def _pair(potential: MeanPotential, table: ElectronTable, meshes: list[Mesh]) -> Pair:
    fine = Distribution(potential, table, meshes, FINE)
    return fine, Distribution(potential, table.coarser(), meshes, COARSE)


def _conductances(pair: Pair) -> list[float]:
    """dI/dV from a nearby bias on the same grids, whose errors then cancel."""
    model, fine = pair[0].model, pair[0]
    assert isinstance(model, Model) and model.leads
    scale = min(Contacts.of(model).edge_widths.min(), model.leads.gap or math.inf)
    for step in (BIAS_STEP * scale, -BIAS_STEP * scale):
        other = model.replace(bias=model.leads.bias + step)
        potential = MeanPotential(other, fine.potential.gradient.x)
        if [b.parent for b in potential.branches] == [b.branch.parent for b in fine.bands]:
            table = ElectronTable.of(other, fine.table.x)
            moved = _pair(potential, table, [band.mesh for band in fine.bands])
            currents = [[each.mean(each.of("current")) for each in p] for p in (pair, moved)]
            return (np.diff(currents, axis=0)[0] / step).tolist()
    raise ShuttleError("The wells change with the least change of the bias, so dI/dV is unknown.")


def _state(found: Distribution, solution: Solution, error: float) -> BroadenedState:
    bands, potential = found.bands, found.potential
    likely = [band.climb + base < PLOTTED for band, base in zip(bands, found.bases, strict=True)]
    reached = [
        b.orbits.x[seen.ravel()[b.orbits.orbit]] for b, seen in zip(bands, likely, strict=True)
    ]
    spans = [np.linspace(each.min(), each.max(), 161) for each in reached if each.size]
    x = np.unique(np.concatenate([*spans, np.linspace(np.min(spans), np.max(spans), 161)]))
    return BroadenedState(
        found.model,  # type: ignore[arg-type]
        solution.values,
        positions=x,
        potential=potential(x),
        density=found.along_x(x),
        energies=np.concatenate([band.energies.ravel() for band in bands]),
        branches=np.repeat(np.arange(len(bands)), [band.energies.size for band in bands]),
        distribution=np.exp(np.concatenate(found.log_densities, axis=None)),
        grid_error=error,
        _evidence={name: float(value) for name, value in solution.evidence.items()},
    )


def _checked_state(pair: Pair, request: Request) -> CheckedState:
    """The finer solution, judged by the coarser. A ratio that is not sure is NaN."""
    fine, coarse = (solve_means(each, request.fano) for each in pair)
    model, values = pair[0].model, fine.values
    fine.evidence.update(sensitivities(pair[0]))
    if request.conductance:
        values["conductance"], coarse.values["conductance"] = _conductances(pair)
        scale = Contacts.of(model).edge_widths.min()
        fine.both_ways["conductance"] = 100 * fine.both_ways["current"] / scale
    unknown = [name for name, value in values.items() if math.isnan(value) and name not in RATIOS]
    changes = grid_changes(values, coarse.values, fine.both_ways, skip=unknown)
    error, name = worst_change(changes)
    unsure = [ratio for ratio in RATIOS if changes.get(ratio, 0) > request.tolerance]
    if request.fano and not noise_error(model, fine.evidence) <= request.allowed:
        unsure += ["fano", "uncertainty_current"]
    if "power_load_noise" in unknown:
        unsure.append("uncertainty_load")
    values |= dict.fromkeys(unsure, math.nan)
    unchecked = [name for name in values if name in {*unsure, *unknown} - {"carnot"}]
    fault = (
        f'The solver "broadened" cannot resolve this state: on its finest grids, {name} still '
        f"changes by {min(error, 1):.1%}. Do not rely on this result."
    )
    found = CheckedState(_state(pair[0], fine, error), error=error, unchecked=(*unchecked,))
    return found.with_diagnostic(ShuttleWarning, fault * bool(error > MARGIN * request.tolerance))


@np.errstate(all="ignore")  # far from the state, the weights underflow harmlessly
def refined(model: Model, request: Request) -> tuple[Pair, CheckedState]:
    """The first grids that are fine enough, or else the finest."""
    require_exact_electrons(model, 'the solver "broadened"')
    model.shape.require_parabola('the solver "broadened"')
    model.require_steady_state(leads_damp=True)
    for fineness in FINENESS:
        pair = _pair(*surveyed(model, fineness))
        if not (found := _checked_state(pair, request)).fault:
            break
    return pair, found


def solve(model: Model, request: Request) -> CheckedState:
    with solving("broadened level"):
        return refined(model, request)[1]
