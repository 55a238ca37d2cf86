"""Running the chains until they meet a tolerance. See `classical_steady_state` for arguments."""

import math

import numpy as np

from shuttle_engine.errors import flag, number, seed_of, whole
from shuttle_engine.physics.gain import States, classical_states, resting_places
from shuttle_engine.physics.jumps import tunnelling_rates
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import SIDES
from shuttle_engine.solvers.lindblad.splitting import MAX_STEPS_PER_CYCLE
from shuttle_engine.solvers.results.steady import ClassicalSteadyState
from shuttle_engine.solvers.sampling.chains import CHAINS, Chains, Start
from shuttle_engine.solvers.sampling.tables import motion_of, refusing_runaways
from shuttle_engine.solvers.shared.progress import progress, solving

FIRST_BLOCKS = 27
RELAXATIONS = 4  # in a block, at first
FEWEST_SWITCHES = 50
FEWEST_EVENTS = 100  # at each lead; with fewer, the chains' scatter is no measure of the error


def _relaxation_rate(model: Model, states: States) -> float:
    """The slower of the relaxation rates of the energy and the charge, on the lowest orbit."""
    wave = math.sqrt(2 * model.spacing * states.stable[0] if states.stable else 0) * np.cos(
        np.arange(0.05, 3.1, 0.1)
    )
    with np.errstate(over="ignore", invalid="ignore"):
        rates = tunnelling_rates(model, abs(wave) if model.shape.has_wall else wave)
        total, filling = (
            rates.sum(axis=0).mean(),
            (rates[::2].sum(axis=0) / rates.sum(axis=0)).mean(),
        )
    friction = model.friction(np.nan_to_num(filling, nan=0.5))
    return max(min(friction, np.nan_to_num(total, nan=1.0), 0.1), 1e-300)


def _visits_are_brief(
    chains: Chains, energies: list[float], values: dict[str, float], tolerance: float
) -> bool:
    """Whether one of two states is so short-lived that a few visits more would change little.

    If so, what three such visits would do is added to the errors in `values`.
    """
    model, stay = chains.model, chains.rarer_stay()
    share = 3 * stay / (chains.steps * chains.motion.dt)
    shift = share * (energies[-1] - energies[0]) / model.spacing
    if chains.switches >= FEWEST_SWITCHES or not shift <= tolerance * abs(values["phonons"]) / 2:
        return False
    step = max(abs(values["current"]), 1 / model.cycle)
    noise = 2 * share * stay * step**2 / (abs(values["current"]) or math.nan)
    for name, more in {"phonons": shift, "current": share * step, "fano": noise}.items():
        values[f"{name}_error"] = math.hypot(values[f"{name}_error"], more)
    return True


def _starts(model: Model, energies: list[float]) -> list[Start]:
    """Where the chains start: on each orbit, or at rest in each well if the field makes two."""
    if len(places := resting_places(model)) > 1:
        return [Start(x, round(x / model.field)) for x in places]
    return [Start(math.sqrt(2 * energy)) for energy in energies]


def _rarest_events(chains: Chains) -> tuple[float, str]:
    """The number of jumps at the least active lead, among the leads that should have some."""
    model = chains.model
    sides = [side for side in SIDES if getattr(model, f"rate_{side}")]
    if not model.moving_level and {model.log_odds(side) for side in sides} in (
        {math.inf},
        {-math.inf},
    ):
        return math.inf, ""  # the island stays full, or stays empty
    return min((chains.events(side), side) for side in sides)


def _doubt(chains: Chains, bistable: bool, window: int | None, miss: float) -> tuple[str, float]:
    """What is still wrong, and by what factor the run must grow to mend it."""
    if bistable and chains.switches < FEWEST_SWITCHES:
        return (
            f"the motor is bistable, and has switched between its states {chains.switches} times, "
            f"where {FEWEST_SWITCHES} are needed to weigh them",
            FEWEST_SWITCHES / (chains.switches + 1),
        )
    events, side = _rarest_events(chains)
    if events < FEWEST_EVENTS:
        return (
            f"only {events} electrons have tunnelled at the {side}, where {FEWEST_EVENTS} are "
            'needed to state an error (the solver "phase_space" needs none)',
            FEWEST_EVENTS / (events + 1),
        )
    if window is None:
        return "the trajectories have not settled, as they still remember how they began", 2
    if miss > 1:
        return f"the error of the phonons is still {miss:.2g} times the tolerance", miss**2
    return "", 0


def time_averages(
    model: Model,
    quantum_noise: bool = False,
    tolerance: float = 0.01,
    seed: int = 0,
    *,
    steps_per_cycle: int = 32,
    most_cycles: float = 3e7,
) -> ClassicalSteadyState:
    model.require_steady_state()
    quantum_noise, seed = flag("quantum_noise", quantum_noise), seed_of(seed)
    tolerance = number("tolerance", tolerance, 1e-6, 1)
    steps_per_cycle = whole("steps_per_cycle", steps_per_cycle, 1, MAX_STEPS_PER_CYCLE)
    budget = number("most_cycles", most_cycles, 1e3, 1e15) * steps_per_cycle
    motion, states = (
        motion_of(model, model.cycle / steps_per_cycle, quantum_noise),
        classical_states(model),
    )

    energies = [model.spacing * each for each in states.stable] or [0.0]
    bistable, thresholds = len(energies) > 1 and bool(states.barriers), (-1.0, math.inf)
    if bistable:
        barrier = model.spacing * states.barriers[0]
        thresholds = (energies[0] + barrier) / 2, (barrier + energies[1]) / 2
    else:
        energies = [energies[0] / 2, 1.5 * energies[0]]
    wanted = RELAXATIONS / (_relaxation_rate(model, states) * motion.dt)
    block_steps = math.ceil(min(wanted, budget / (CHAINS * FIRST_BLOCKS)))
    chains = Chains(model, motion, seed, _starts(model, energies), thresholds, block_steps)
    fewest = 0.05 if quantum_noise else 1e-6  # phonons; fewer are judged as if there were this many

    goal = float(CHAINS * FIRST_BLOCKS * block_steps)
    with (
        solving("classical steady state"),
        refusing_runaways(model),
        progress("classical steady state", None, "cycle") as advance,
    ):
        while True:
            while (before := chains.steps) < goal:
                chains.grow(goal)
                advance((chains.steps - before) // steps_per_cycle)
            window = chains.window(1e-3 * tolerance * fewest) if block_steps >= wanted / 2 else None
            values = chains.estimates(window or 1)
            unweighed = bistable and not _visits_are_brief(chains, energies, values, tolerance)
            miss = values["phonons_error"] / (tolerance * max(abs(values["phonons"]), fewest))
            note, growth = _doubt(chains, unweighed, window, miss)
            room = budget / chains.work
            hopeless = unweighed and FEWEST_SWITCHES / (chains.switches + 3) > room
            hopeless |= FEWEST_EVENTS / (_rarest_events(chains)[0] + 3) > room
            if not note or room < 1.1 or hopeless:
                break
            goal = chains.steps * min(max(1.15 * growth, 1.25), 4, room)
    cycles = chains.steps / steps_per_cycle
    if note:
        note = f"After {cycles:.2g} cycles, {note}. Do not rely on this result."
    return ClassicalSteadyState(
        model, values, not note, note, cycles, chains.switches, seed, quantum_noise
    )
