"""`replay`: the state of the oscillator, given a measured record of the tunnelling."""

from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, whole
from shuttle_engine.physics.detector import PERFECT, Detector
from shuttle_engine.physics.inputs import initial_state
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.thermodynamics import cold_flux, hot_flux
from shuttle_engine.solvers.accuracy.cutoff import enough_levels
from shuttle_engine.solvers.accuracy.evidence import conditional_doubts, report, steady_doubts
from shuttle_engine.solvers.accuracy.transient import with_enough_levels
from shuttle_engine.solvers.conditional.clicks import records_of
from shuttle_engine.solvers.conditional.filtering import Filtering
from shuttle_engine.solvers.progress import progress, solving
from shuttle_engine.solvers.results import MAX_RESULT_BYTES, Replay
from shuttle_engine.solvers.splitting import MAX_STEPS_PER_CYCLE
from shuttle_engine.solvers.steady.solve import solve_steady

STEADY = "steady"


def is_steady(initial: Any) -> bool:
    if isinstance(initial, str) and initial != STEADY:
        raise ShuttleError(f'initial is {initial!r}, but the only start with a name is "{STEADY}".')
    return isinstance(initial, str)


def starting_point(
    model: Model, cycles: float, amplitude: float, initial: Any
) -> tuple[Model, Array, list[str]]:
    """The model with a number of levels, the blocks to start from, and any doubts about them."""
    if not is_steady(initial):
        model, initial = with_enough_levels(model, cycles, amplitude, initial)
        return model, initial_state(model.levels, initial, amplitude).blocks, []
    steady = (
        enough_levels(model, fano=False).steady
        if model.chooses_levels
        else solve_steady(model, fano=False)
    )
    start = initial_state(steady.model.levels, steady.state, amplitude).blocks
    return steady.model, start, steady_doubts(steady.model, steady.values)


def replay(
    model: Model,
    jumps: Any,
    cycles: float,
    detector: Detector = PERFECT,
    steps_per_cycle: int = 32,
    *,
    amplitude: float = 0.0,
    initial: Any = None,
    samples: int | None = None,
) -> Replay:
    """Filter a record: the state given all the clicks so far, and the record's likelihood.

    With J_c the jumps that the detector reports as channel c, each times its efficiency:

    ```text
    between clicks, dρ/dt = (𝓛 - Σ J_c) ρ;    at a click, ρ → J_c ρ;    log_likelihood = ln tr ρ
    ```

    Args:
        model: the engine.
        jumps: a frame with the columns `t`, in 1/ω, and `channel`. A column `trajectory`, or a list
            of frames, gives several records. One with no click needs an empty frame in a list.
        cycles: how long the detector listened, from t = 0; a multiple of 1/steps_per_cycle.
        detector: what it could see.
        steps_per_cycle: sets the time step and the sampling. Clicks keep their exact times.
        amplitude: start uncharged in this coherent state of `a`; 0 is the ground state.
        initial: or start here: a state, as for `trajectories`, or "steady" for the steady state,
            which is where a real record begins.
        samples: keep about this many times of each series, and not one for every step. With 1, the
            likelihood of any record takes no more memory than the record.

    Raises:
        ShuttleError: naming the row, for a time out of order or past the end, an unknown channel,
            or a click that the model forbids.
    """
    require_model(model)
    if np.ndim(cycles):
        raise ShuttleError("cycles is a list, but a replay has one length. Replay them one by one.")
    steps_per_cycle = whole("steps_per_cycle", steps_per_cycle, 1, MAX_STEPS_PER_CYCLE)
    records = records_of(jumps, cycles, model.cycle, detector)
    model, start, doubts = starting_point(model, cycles, amplitude, initial)
    with solving("replay"):
        filtering = Filtering(model, detector, steps_per_cycle)
        steps = filtering.steps(records[0])
        samples = steps if samples is None else min(steps, whole("samples", samples, 1, 10**12))
        if (size := 250 * samples * len(records)) > MAX_RESULT_BYTES:
            raise ShuttleError(f"The series would take {size / 1e9:.0f} GB. Pass samples=100_000.")
        with progress("replay", steps * len(records), "step") as advance:
            runs = [filtering(clicks, start, samples, advance) for clicks in records]
    series = {name: np.array([run.means[name] for run in runs]) for name in runs[0].means}
    series = dict.fromkeys(("power_field", "power_load"), 0 * series["x"]) | series
    series |= {
        "heat_hot": hot_flux(model, series["charge"], series.get("charged_phonons", 0.0)),
        "heat_cold": cold_flux(model, series["phonons"]),
        "power_semiclassical": series["force"] * series["p"],
    }
    report(model, doubts or conditional_doubts(series["top_population"]))
    return Replay(
        model,
        series,
        runs[0].t,
        np.array([clicks.label for clicks in records]),
        sum(run.log_likelihood for run in runs),
        np.concatenate([run.waits for run in runs]),
        np.array([run.state for run in runs]),
    )
