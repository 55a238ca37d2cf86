"""`classical_trajectories`: the shuttle at ħ = 0, and what an observer of its tunnelling knows."""

import math
from collections.abc import Callable

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, flag, number, seed_of, whole
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.solvers.accuracy.validity import warn_of_the_model
from shuttle_engine.solvers.lindblad.splitting import sample_times
from shuttle_engine.solvers.results.base import keeps_doubts
from shuttle_engine.solvers.results.series import ClassicalTrajectories, require_room
from shuttle_engine.solvers.sampling.kernels.motion import Motion
from shuttle_engine.solvers.sampling.kernels.observed import advance_particle
from shuttle_engine.solvers.sampling.tables import classical_stream, motion_of, refusing_runaways
from shuttle_engine.solvers.shared.progress import progress, solving

PARTICLE_STEPS_PER_CALL = 2**22


def _simulate(
    series: Array,
    motion: Motion,
    width: float,
    particles: int,
    noise_seen: float,
    streams: list[np.random.Generator],
    advance: Callable[[int], None],
) -> tuple[Array, Array]:
    """Fill one trajectory's series, from a start that is `width` wide. Return its jumps."""
    u, v = width * streams[0].standard_normal(2)
    state, cloud = np.array([u, v, 0, streams[0].standard_exponential()]), np.zeros((3, particles))
    cloud[:2] = width * streams[1].standard_normal((particles, 2)).T
    sign = math.copysign(1, u) if motion.wall else 1
    series[:3, 0] = sign * u, sign * v, 0
    if particles:
        series[3:, 0] = motion.wall * width * math.sqrt(2 / math.pi), 0, width**2
    last, records = series.shape[1] - 1, []
    for done in range(0, last, stride := max(1, PARTICLE_STEPS_PER_CALL // (1 + particles))):
        stop = min(done + stride, last)
        records.append(
            advance_particle(
                state, cloud, done, stop, motion, noise_seen, streams[0], streams[1], series
            )
        )
        advance(stop - done)
    times, channels = map(np.concatenate, zip(*records, strict=True))
    return times, channels


@keeps_doubts
def classical_trajectories(
    model: Model,
    count: int = 1,
    cycles: float = 100,
    seed: int = 0,
    particles: int = 0,
    quantum_noise: bool = False,
    steps_per_cycle: int = 32,
    *,
    noise_seen: float = 0.0,
    first: int = 0,
) -> ClassicalTrajectories:
    """Simulate a classical particle with the model's rates, from rest and uncharged.

    The series are the true `x`, `p`, `charge` and `phonons`, which is the energy over the level
    spacing. With `particles`, there are also the means given the record of the tunnelling:
    `x_observed`, `p_observed`, `power_semiclassical` = κ⟨p⟩² and `power_viscous` = κ⟨p²⟩.
    `power_check` = κ⟨p⟩p has the mean of `power_semiclassical` if the particles are enough.

    Args:
        model: the engine. `levels` plays no part.
        count: how many trajectories.
        cycles: how long; a multiple of 1/steps_per_cycle.
        seed: with the model and the index, it fixes a trajectory, whatever `particles` is.
        particles: of the observer's particle filter. Too few bias κ⟨p⟩² upward.
        quantum_noise: add the zero-point noise and the tunnelling's kicks, and leave the zero-point
            energy out of `phonons` and `power_viscous`.
        steps_per_cycle: sets the time step and the sampling.
        noise_seen: the share of the Johnson noise's power that the observer also records.
        first: the index of the first trajectory.

    Examples:
        >>> classical_trajectories(Model(gamma=4), count=8, cycles=10, seed=1).x.shape
        (8, 321)
    """
    require_model(model)
    count, first = whole("count", count, 1, 10**7), whole("first", first, 0, 2**32)
    particles, seed = whole("particles", particles, 0, 10**7), seed_of(seed)
    quantum_noise = flag("quantum_noise", quantum_noise)
    noise_seen = number("noise_seen", noise_seen, 0, 1, "a share")
    if noise_seen and not particles:
        raise ShuttleError("noise_seen needs an observer to see it. Add particles=1000.")
    warn_of_the_model(model, "classical")
    t = sample_times(model, cycles, steps_per_cycle)
    require_room(count, (90 if particles else 40) * len(t))
    motion, zero_point = (
        motion_of(model, float(t[1]), quantum_noise),
        quantum_noise * model.spacing / 2,
    )
    indices, series = (
        np.arange(first, first + count),
        np.empty((count, 6 if particles else 3, len(t))),
    )
    records = []
    with (
        solving("classical trajectories"),
        refusing_runaways(model),
        progress("classical trajectories", count * (len(t) - 1), "step") as advance,
    ):
        for index, own in zip(indices.tolist(), series, strict=True):
            streams = [classical_stream(seed, model, index, part) for part in (0, 1)]
            records.append(
                _simulate(own, motion, zero_point**0.5, particles, noise_seen, streams, advance)
            )
    x, p, charge, *observed = series.swapaxes(0, 1)
    values = {"x": x, "p": p, "charge": charge}
    values["phonons"] = ((x**2 + p**2) / 2 - zero_point) / model.spacing
    if particles:
        values |= {
            "x_observed": observed[0],
            "p_observed": observed[1],
            "power_semiclassical": model.kappa * observed[1] ** 2,
            "power_viscous": model.kappa * (observed[2] - zero_point),
            "power_check": model.kappa * observed[1] * p,
        }
    times, channels = zip(*records, strict=True)
    record = {
        "trajectory": indices.repeat([*map(len, times)]),
        "t": np.concatenate(times),
        "channel": np.concatenate(channels),
    }
    return ClassicalTrajectories(
        model, values, t, indices, seed, record, quantum_noise, particles, noise_seen
    )
