"""The audit at one point of the atlas: the same tables, made in memory, and the same claims."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.analysis.power import time_averages
from shuttle_engine.analysis.spectra import peak, welch
from shuttle_engine.analysis.work import slopes, work
from shuttle_engine.errors import ShuttleError
from shuttle_engine.paper.claims.audit import CLAIMS, audit, tables_of
from shuttle_engine.paper.claims.verdicts import UNDECIDED
from shuttle_engine.paper.observers import MAIN, QUANTUM, summarised
from shuttle_engine.paper.observing import Plan, classical_rows
from shuttle_engine.paper.relaxation import DISPLACEMENT, relax
from shuttle_engine.paper.shapes import shape, surrogate_stream
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import purity
from shuttle_engine.physics.operators import operators_for
from shuttle_engine.physics.states import displaced
from shuttle_engine.physics.thermodynamics import ergotropy
from shuttle_engine.solvers.lindblad.steady.solve import solve_steady
from shuttle_engine.solvers.lindblad.transient_cutoff import fitting_transient
from shuttle_engine.solvers.results.series import Trajectories
from shuttle_engine.solvers.shared.levels import CutoffPair
from shuttle_engine.sweeps.point import SweepPoint

MOST_TRANSIENT_LEVELS = 192  # unless the point itself has more
PARTICLES = 400
AT_FIXED_CHARGE = [name for name in CLAIMS if "fixed_charge" in tables_of(name)]


def _columns(claims: pd.DataFrame) -> dict[str, Any]:
    return {
        f"{kind}_{row.claim}": getattr(row, kind)
        for row in claims.itertuples()
        for kind in ("verdict", "measured")
    }


def unjudged(names: Sequence[str] | None = None) -> dict[str, Any]:
    """The columns of a point that could not be solved."""
    names = names or [name for name in CLAIMS if name not in AT_FIXED_CHARGE]
    return _columns(pd.DataFrame({"claim": names, "verdict": UNDECIDED, "measured": np.nan}))


def evidence_of(run: Trajectories, skip: int) -> dict[str, dict[str, float]]:
    """One trajectory's row of each table that the claims read, less its first `skip` samples."""
    model, states = run.model, run.states[0]
    series = pd.DataFrame({"t": run.t[skip:]} | {n: run[n][0, skip:] for n in run}, copy=False)
    snapshots = pd.DataFrame(
        {
            "t": run.t[run.state_steps],
            "purity": [purity(state) for state in states],
            "ergotropy": [ergotropy(state, model.spacing) for state in states],
        }
    )
    omega, s_x, _, cross = welch(series, model.cycle)
    rng = surrogate_stream(run.seed, int(run.indices[0]), model.gamma)
    return {
        "trajectory_means": time_averages(model, series, run.jumps, snapshots),
        "work_rates": slopes(series.t.to_numpy(), work(series)),
        "spectral_peaks": peak(omega, s_x, cross, model.spacing),
        "shapes": shape(series, rng, model.cycle),
    }


def _observers(model: Model, point: SweepPoint, means: pd.DataFrame) -> pd.DataFrame:
    """The point's own trajectories, and a smaller classical ensemble beside them."""
    lengths = min(point.cycles - point.settle_cycles, 200), point.settle_cycles
    plan = Plan(point.seed, min(point.trajectories, 16), PARTICLES, *lengths, point.steps_per_cycle)
    quantum = means.assign(solver=QUANTUM, run=MAIN, noise_seen=0.0, size=1.0)
    return summarised(pd.concat([quantum, pd.DataFrame(classical_rows(model, plan))]))


def judge_point(
    pair: CutoffPair,
    evidence: Sequence[Mapping[str, dict[str, float]]],
    point: SweepPoint,
) -> dict[str, Any]:
    """The verdict on each claim about the engine, and what was measured for it."""
    model = pair.steady.model
    # A steady state may fit where the start of the transient does not, and the first law would
    # then seem to fail.
    evolution = fitting_transient(
        model,
        point.transient["cycles"],
        lowest=model.levels,
        most=max(model.levels, MOST_TRANSIENT_LEVELS),
        compare=False,
        amplitude=point.transient["amplitude"],
        steps_per_cycle=point.steps_per_cycle,
    )
    cutoffs = [
        {"levels": each.model.levels, "quantity": name, "value": each[name]}
        for each in (pair.steady, pair.check)
        for name in ("power_quantum", "heat_cold")
    ]
    tables = {
        "steady_state": pair.steady.to_frame(),
        "evolution": evolution.to_frame(),
        "convergence": pd.DataFrame(cutoffs).assign(check="levels", gamma=model.gamma),
    }
    for name in evidence[0] if evidence else ():
        rows = pd.DataFrame([each[name] for each in evidence])
        tables[name] = rows.assign(gamma=model.gamma, trajectory=rows.index)
    if evidence and not point.noise_seen:
        tables["observers"] = _observers(model, point, tables["trajectory_means"])
    return _columns(audit(model, tables, [name for name in CLAIMS if tables_of(name) <= {*tables}]))


def judge_oscillator(own: Mapping[str, Any]) -> dict[str, Any]:
    """The same for the claims about the oscillator with its leads shut."""
    try:
        model = Model(**own["model"], levels=own["fixed_charge"]["levels"], eta=0)
        points = [solve_steady(model, charge=charge, fano=False) for charge in (0, 1)]
        steady = points[1].state[1]
        start = displaced(steady, operators_for(model, None), DISPLACEMENT)
        relaxation = pd.DataFrame(
            relax(model, steady, start, own["fixed_charge"]["cycles"])
        ).assign(gamma=model.gamma)
    except ShuttleError:
        return unjudged(AT_FIXED_CHARGE)
    fixed = pd.concat([point.to_frame() for point in points]).assign(charge=[0, 1])
    tables = {"fixed_charge": fixed, "relaxation": relaxation}
    return _columns(audit(model, tables, AT_FIXED_CHARGE))
