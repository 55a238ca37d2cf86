"""`backbone`: the frequency, damping and current of a free swing, against its amplitude."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.devices.si import to_si
from shuttle_engine.errors import ModelWarning, ShuttleError, warn
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.quantities import units_of
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.driven import limits
from shuttle_engine.solvers.driven.orbits import Orbits, Oscillator
from shuttle_engine.solvers.driven.requirements import require_free_orbits
from shuttle_engine.solvers.shared.progress import solving

COLUMNS = ("amplitude", "frequency", "damping", "x", "charge", "current")
LARGEST = 1e-3  # m: a device's amplitude beyond this was meant in another unit

NO_ORBIT = (
    "No free orbit was found, so those rows are NaN. The island leaves its well, or its friction "
    "stops it within a cycle, or a Fermi edge is too sharp for so wide a swing. Use smaller "
    "amplitudes."
)
UNRESOLVED = "The orbit is not resolved to 1%. Use smaller amplitudes."


def _checked(amplitudes: Any, in_metres: bool) -> Array:
    given = real_list("amplitudes", amplitudes, "numbers")
    if not len(given) or given.min() < 0:
        found = f"has {given.min():g}" if len(given) else "is empty"
        raise ShuttleError(f"amplitudes {found}, but it needs one value or more, each at least 0.")
    if in_metres and given.max() > LARGEST:
        raise ShuttleError(
            f"amplitudes has {given.max():g}, but a device's are in m; a typical one is 1e-9."
        )
    return given


def _located(reasons: dict[str, Array], given: Array) -> Iterator[str]:
    for reason, where in reasons.items():
        if where.any():
            first = f"the least of which is {given[where].min():.4g}"
            yield f"At {where.sum()} of {len(given)} amplitudes, {first}: {reason}"


def _verdict(oscillator: Oscillator, orbits: Orbits, given: Array) -> tuple[str, str]:
    """What is wrong with the numerics, and why the equation is in doubt."""
    found = np.isfinite(orbits.error)
    faults = {NO_ORBIT: ~found, UNRESOLVED: found & (orbits.error > TOLERANCE)}
    doubts = {limits.STRIKES: limits.strikes_a_lead(oscillator.model, orbits.amplitude, orbits.x)}
    doubts |= {why: e > TOLERANCE for why, e in limits.orbit_errors(oscillator, orbits).items()}
    everywhere = limits.doubts_at_rest(oscillator)
    return " ".join(_located(faults, given)), " ".join([*everywhere, *_located(doubts, given)])


def backbone(model: Model | Hardware, amplitudes: Any) -> pd.DataFrame:
    """The free orbit of each amplitude, with no noise, and with its damping made up for.

    The island moves as `x` + `amplitude` × cos(`frequency` × t), plus overtones, and carries a mean
    `charge` and `current`. Left alone, its amplitude A would change as dA/dt = -`damping` × A/2.
    So the island oscillates by itself where the damping rises through zero, and a fall through zero
    is the threshold between that and rest.

    Args:
        model: in the well "harmonic". For a `Device`, the amplitudes and the results are in SI
            units: the frequency in Hz, and the damping in 1/s.
        amplitudes: of the first harmonic. Each gives one row.

    Warns:
        ShuttleWarning: if an amplitude has no orbit, or none that is resolved. `attrs["converged"]`
            is then false, and `attrs["note"]` says why.
        ModelWarning: if the equation is in doubt. `attrs["valid"]` is then false.

    Examples:
        >>> spring = Model(well="harmonic", duffing=1e-4)
        >>> backbone(spring, [0, 10]).frequency.round(5).tolist()
        [1.0, 1.00374]
    """
    natural = model.model if isinstance(model, Hardware) else model
    require_model(natural)
    require_free_orbits(natural, "backbone")
    given = _checked(amplitudes, isinstance(model, Hardware))
    with solving("backbone"):
        oscillator = Oscillator(natural)
        orbits = oscillator.orbits_at(
            given / model.length if isinstance(model, Hardware) else given
        )
        fault, doubt = _verdict(oscillator, orbits, given)
    frame = pd.DataFrame({name: getattr(orbits, name) for name in COLUMNS})
    frame.attrs = {
        "parameters": {"model": natural.arguments, "backbone": True},
        "units": units_of(COLUMNS),
        "converged": not fault,
        "valid": not doubt,
        "note": f"{fault} {doubt}".strip(),
    }
    if fault:
        warn(f"Not converged. {fault}")
    if doubt:
        warn(doubt, ModelWarning)
    if isinstance(model, Hardware):
        frame = to_si(model, frame)
        frame["amplitude"] = given
    return frame
