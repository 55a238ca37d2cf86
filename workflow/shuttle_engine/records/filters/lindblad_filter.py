"""The filter of one model and detector: its tables, and the calls of the kernel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.jumps import tunnelling_rates
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import (
    both_charges,
    load_power,
    named_operators,
    oscillator_observables,
)
from shuttle_engine.records.clicks import Clicks
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.filters.filtered import Filtered
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.kernels.free import Basis
from shuttle_engine.solvers.lindblad.packing import pack, unpack
from shuttle_engine.solvers.lindblad.splitting import (
    as_table,
    charge_modes,
    charge_step,
    free_steps,
    measuring_rows,
    push_forward,
    steps_per_call,
)
from shuttle_engine.solvers.lindblad.trajectories.kernels.filtering import Filter, advance_filter
from shuttle_engine.solvers.lindblad.trajectories.unravelling import SMALLEST_HOP


def _tables(generator: Generator, detector: Detector, dt: float) -> Filter:
    model, operators, part_b = generator.model, generator.operators, generator.part_b
    rates = tunnelling_rates(model, operators.position_basis[0])
    clicks = np.zeros((len(detector.channels), model.levels, model.levels))
    for channel, (rate, efficiency) in enumerate(zip(rates, detector.efficiencies, strict=True)):
        clicks[channel % len(clicks)] += efficiency * np.sqrt(np.outer(rate, rate))
    feeding, factors = np.array([part_b[0, 1].real, part_b[1, 0].real]), charge_step(part_b, dt)
    alone = np.array([not feeding[1].any(), not (feeding[0].any() or model.field)])
    survival = [operators.of_position(np.exp(-each * dt / 2)) for each in rates[:2] + rates[2:]]
    return Filter(
        dt,
        as_table(np.array([factors.real, factors.imag][: 1 + bool(model.field)]), float),
        *(np.ascontiguousarray(each, complex) for each in charge_modes(part_b)),
        feeding,
        clicks,
        alone,
        np.array([part_b[0, 0].real, part_b[1, 1].real]),
        alone & [True, not model.gamma],
        as_table(np.array(survival), float),
    )  # type: ignore[call-arg]


class Filtering:
    """Everything that the records of one model, detector and time step share."""

    def __init__(self, model: Model, detector: Detector, dt: float) -> None:
        self.model, self.detector, self.dt = model, detector, dt
        unseen = tuple(1 - each for each in detector.efficiencies)
        generator = replace(Generator.of(model, None, None), unseen=unseen)
        operators = generator.operators
        vectors, charge = operators.position_basis[1], named_operators(operators)["charge"]
        self.half = free_steps(model, self.dt / 2)
        self.tables = (
            self.half,
            free_steps(model, self.dt, floor=SMALLEST_HOP),
            Basis(as_table(vectors, float), as_table(vectors.T, float)),
            _tables(generator, detector, self.dt),
        )
        self.measured = oscillator_observables(model, operators) | {"charge": charge}
        if model.field:
            self.measured["power_field"] = model.field * charge @ operators.p
        if model.kappa_load:
            self.measured["power_load"] = both_charges(load_power(model, operators))
        if model.kappa_hot:
            self.measured["charged_phonons"] = charge @ operators.number
        self.rows = np.ascontiguousarray(measuring_rows(self.half, self.measured.values()))

    def __call__(
        self,
        clicks: Clicks,
        last: int,
        start: Array,
        samples: int,
        omega: float,
        advance: Callable[[int], None] = lambda steps: None,
    ) -> Filtered:
        """Follow one record for `last` steps from the blocks `start`, with at most `samples`.

        `omega` is ω in the inverse unit of the record's times.
        """
        state = as_table(pack(start), float)
        times = clicks.times if omega == 1 else omega * clicks.times
        stride, waits = -(-last // samples), np.zeros(len(clicks.times) + 1)
        t = np.append(np.arange(0, last, stride), last) * self.dt
        means, event, total = np.zeros((len(t), len(self.measured))), 0, 0.0
        means[0] = [np.vdot(each, start).real for each in self.measured.values()]
        for done in range(0, last, chunk := steps_per_call(self.model.levels)):
            stop = min(done + chunk, last)
            record = times, clicks.channels, waits
            event, gained = advance_filter(
                state,
                done,
                stop,
                *self.tables,
                *record,
                self.rows,
                stride,
                means,
                event,
                stop == last,
            )
            if not np.isfinite(total := total + gained):
                is_open = self.tables[3].clicks[clicks.channels[event : event + 1]].any()
                raise clicks.forbidden(event, self.detector, bool(is_open))
            advance(stop - done)
        final = unpack(np.array([*map(push_forward, self.half, state)]))
        series = dict(zip(self.measured, means.T, strict=True))
        return Filtered(total + len(times) * np.log(omega), t / omega, series, final, waits)
