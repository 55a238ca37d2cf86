"""One driven line, up and then down, with the marks of each point."""

from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.driven import limits
from shuttle_engine.solvers.driven.branches import Roots
from shuttle_engine.solvers.driven.curve import Curve, curve_for
from shuttle_engine.solvers.driven.hysteresis import Pass, State, Walk
from shuttle_engine.solvers.driven.noise import noise_blur
from shuttle_engine.solvers.driven.orbits import Orbits, Oscillator

SWITCHING = 0.1  # the `skew` at which the barrier to another orbit is some 15 times the noise

UNLOCKED = (
    "The island reaches no stable orbit at this drive frequency. It oscillates by itself, or its "
    "amplitude beats. A stronger drive, or one nearer to its own frequency, may lock it."
)
OFF_THE_BACKBONE = (
    "The drive takes the island past the last free orbit that can be found: out of its well, into "
    "a friction that stops it within a cycle, or over too sharp a Fermi edge. Lower the drive."
)
UNRESOLVED = "The free orbits near this amplitude are not resolved to 1%. Lower the drive."
NOISY = (
    "The noise, which a response leaves out, would change this orbit or its current by over 1% "
    "(weak_noise). Use a stronger drive; for the undriven line, use resonance."
)
SWITCHES = (
    "Noise may switch the island to another orbit here (deep_orbit), so a measured jump would "
    "come earlier."
)
BY_CHANCE = (
    "More than one orbit could have caught the island after its last jump, or its start "
    "(sure_landing). Noise, or the speed of the sweep, decides which one does."
)
RESTARTED = (
    "The island was lost at an earlier frequency, and has started again from rest (whole_history). "
    "A real one may be on another orbit here."
)
DETUNED = (
    "So far from the resonance, a driven orbit differs from a free one by over 1% "
    "(near_resonance). Keep drive_frequency nearer to it."
)


def _both_ways(curve: Curve | None, drive: float, rising: Array) -> Pass:
    """Each field has the way up and then the way down, both in rising order."""
    if curve is None:
        lost = np.full(2 * len(rising), State.OFF_THE_BACKBONE)
        return Pass(np.nan * lost, lost, np.zeros(len(lost), bool))
    walk = Walk(Roots(curve, drive), rising[-1])
    up, down = walk.through(rising, 1), walk.through(rising[::-1], -1)
    return Pass(*(np.concatenate([a, b[::-1]]) for a, b in zip(up, down, strict=True)))


def _near_nodes(curve: Curve, errors: Array, amplitude: Array) -> Array:
    """The larger error of the two nodes that each amplitude lies between."""
    above = np.searchsorted(curve.nodes.amplitude, amplitude).clip(1, len(errors) - 1)
    return np.maximum(errors[above - 1], errors[above])


def _after(lost: Array) -> Array:
    """The points that come after any of these, on the way up and then down."""
    up, down = np.split(lost, 2)
    up, down = np.split(np.logical_or.accumulate(np.append(up, down[::-1])), 2)
    return np.append(up, down[::-1])


def _doubts(
    oscillator: Oscillator, curve: Curve, found: Pass, omega: Array, centre: Array
) -> dict[str, Array]:
    """Each reason to doubt the equation, and the points at which it holds."""
    amplitude, locked = found.amplitude, np.isfinite(found.amplitude)
    with np.errstate(all="ignore"):
        blur = noise_blur(curve, amplitude, omega)
        detuned = limits.detuning_error(curve, amplitude, omega)
    free = limits.orbit_errors(oscillator, curve.nodes).items()
    quiet = np.maximum(abs(blur.shift), abs(blur.current)) <= TOLERANCE
    return {
        limits.STRIKES: limits.strikes_a_lead(oscillator.model, amplitude, centre),
        **{why: locked & (_near_nodes(curve, each, amplitude) > TOLERANCE) for why, each in free},
        BY_CHANCE: (found.state == State.BY_CHANCE) & found.rivalled,
        RESTARTED: locked & _after(found.state == State.OFF_THE_BACKBONE),
        NOISY: locked & ~quiet,
        SWITCHES: quiet & found.rivalled & (blur.skew > SWITCHING),
        DETUNED: detuned > TOLERANCE,
    }


def _notes(reasons: dict[str, Array], count: int) -> Array:
    codes = sum((where * 2**k for k, where in enumerate(reasons.values())), np.zeros(count, int))
    kinds, kind = np.unique(codes, return_inverse=True)
    texts = [" ".join(text for k, text in enumerate(reasons) if code >> k & 1) for code in kinds]
    return np.array(texts, object)[kind]


def driven_line(
    oscillator: Oscillator, spans: list[Orbits], drive: float, frequencies: Array
) -> dict[str, Any]:
    """The columns of the way up, and then of the way down. Both keep the order of `frequencies`.

    `spans` is the backbone so far, and gains whatever more this drive needs.
    """
    rising, places = np.unique(frequencies, return_inverse=True)
    curve = curve_for(oscillator, spans, drive, rising[0], rising[-1])
    found, omega = _both_ways(curve, drive, rising), np.tile(rising, 2)
    amplitude, count = found.amplitude, len(omega)
    faults = {UNLOCKED: found.state == State.UNLOCKED}
    faults[OFF_THE_BACKBONE] = found.state == State.OFF_THE_BACKBONE
    doubts = dict.fromkeys(limits.doubts_at_rest(oscillator), np.ones(count, bool))
    columns = dict.fromkeys(("amplitude", "phase", "x", "charge", "current"), amplitude)
    if curve is not None:
        x, charge, current = curve.spline(amplitude**2).T[2:]
        # A shuttle carries one electron in each cycle of the drive, and not of its free orbit.
        faster = omega - curve.estimate(curve.nodes.frequency, amplitude)
        charge = charge + faster * curve.estimate(curve.nodes.charge_slope, amplitude)
        current = current + faster * curve.estimate(curve.nodes.current_slope, amplitude)
        # Negative damping takes the lag past 0 or π, so it wraps as far from both as it can.
        phase = np.pi / 2 + np.angle(-1j * curve.impedance(amplitude, omega))
        columns |= {"phase": phase, "x": x, "charge": charge, "current": current}
        error = _near_nodes(curve, curve.nodes.error, amplitude)
        faults[UNRESOLVED] = np.isfinite(amplitude) & (error > TOLERANCE)
        doubts |= _doubts(oscillator, curve, found, omega, x)
    columns |= {
        "converged": ~np.any([*faults.values()], axis=0),
        "settled": ~faults[UNLOCKED],
        "valid": ~np.any([np.zeros(count, bool), *doubts.values()], axis=0),
        "note": _notes(faults | doubts, count),
    }
    order = np.concatenate([places, places + len(rising)])
    return {name: values[order] for name, values in columns.items()}
