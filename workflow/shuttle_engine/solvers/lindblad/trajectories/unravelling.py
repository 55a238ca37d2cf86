"""One ensemble of trajectories: its tables, its random streams, and the calls of the kernel."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from threading import Event, Lock, local
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number, seed_of
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import (
    both_charges,
    load_power,
    oscillator_observables,
    velocity,
)
from shuttle_engine.physics.operators import Operators, operators_for
from shuttle_engine.physics.thermodynamics import (
    DERIVED,
    LEDGER,
    complete_series,
    hot_flux,
    ratchet_rate,
)
from shuttle_engine.solvers.lindblad.inputs import initial_state, user_observables
from shuttle_engine.solvers.lindblad.kernels.free import Basis
from shuttle_engine.solvers.lindblad.packing import pack, unpack
from shuttle_engine.solvers.lindblad.splitting import (
    as_table,
    free_steps,
    measuring_rows,
    normalised,
    push_forward,
    sample_times,
    steps_per_call,
)
from shuttle_engine.solvers.lindblad.trajectories.kernels.sampling import MAX_JUMPS_PER_STEP
from shuttle_engine.solvers.lindblad.trajectories.kernels.trajectory import (
    Accounts,
    Rows,
    advance_trajectory,
)
from shuttle_engine.solvers.lindblad.trajectories.monitoring import monitoring_tables
from shuttle_engine.solvers.results.series import Trajectories
from shuttle_engine.solvers.shared.progress import progress
from shuttle_engine.solvers.shared.streams import random_stream

SMALLEST_HOP = 1e-8  # a weight of the damping; the time-step error is ten thousand times this
DTYPES = {"single": np.float32, "double": np.float64}


def choose_precision(
    model: Model, steps_per_cycle: int, precision: str, noise_seen: float = 0.0
) -> str:
    """Resolve "auto": single precision where its rounding is far below the time-step error."""
    for name, dtype in DTYPES.items():
        if precision in (name, dtype):
            return name
    if precision != "auto":
        raise ShuttleError(f"precision is {precision!r}, but it must be auto, single or double.")
    # Rounding builds up for the 1/(κ dt) steps that the state remembers, and a jump multiplies
    # it by the ratio of the rates across the grid.
    if model.damping * model.cycle / steps_per_cycle < 2e-3 or steps_per_cycle > 64:
        return "double"
    low, high = model.shape.span(model.levels)
    gentle_rates = 2 * model.eta * (high - low) <= np.log(1e5)
    # Near the ground state, a run of jumps can magnify the rounding in the empty tail a
    # thousandfold. Unseen noise or a warm bath fills that tail with real weight.
    total = model.rate_source + model.rate_drain
    filling = model.rate_source * model.f_source + model.rate_drain * model.f_drain
    heating = (1 - noise_seen) * model.gamma / 2 * (filling / total if filling else 0.0)
    excited = model.n_damping + heating / (model.spacing * model.friction(1)) >= 0.3
    return "single" if excited and gentle_rates else "double"


def _steps_at(moments: Any, steps: int, steps_per_cycle: int) -> Array:
    """The steps nearest to some times in cycles. Rounding may put the last just past the end."""
    several = isinstance(moments, Iterable) and getattr(moments, "ndim", 1) > 0
    slack, cycles = 1e-6 * steps / steps_per_cycle, steps / steps_per_cycle
    found = []
    for moment in moments if several else [moments]:
        time = number("states_at", moment, -np.inf, np.inf)
        if not -slack <= time <= cycles + slack:
            number("states_at", time, 0, cycles)
        found.append(min(max(round(time * steps_per_cycle), 0), steps))
    return np.unique(np.array(found, dtype=int))


class Unravelling:
    """Everything that the trajectories of one ensemble share. See `trajectories` for arguments."""

    def __init__(
        self,
        model: Model,
        cycles: float,
        seed: int,
        *,
        amplitude: float = 0.0,
        initial: Any = None,
        observables: Mapping[str, Any] | None = None,
        states_at: Iterable[float] | None = None,
        steps_per_cycle: int = 32,
        precision: str = "auto",
        operators: Operators | None = None,
        noise_seen: float = 0.0,
    ) -> None:
        self.noise_seen = number("noise_seen", noise_seen, 0, 1, "a share")
        self.model, self.seed = model, seed_of(seed)
        self.t = sample_times(model, cycles, steps_per_cycle)
        self.precision = choose_precision(model, int(steps_per_cycle), precision, self.noise_seen)
        start = initial_state(model.levels, initial, amplitude)
        self.start = start.blocks
        moments = [cycles] if states_at is None else states_at
        self.state_steps = _steps_at(moments, len(self.t) - 1, int(steps_per_cycle))

        operators = operators_for(model, operators)
        self.built_in = oscillator_observables(model, operators)
        self.built_in["velocity"] = velocity(model, operators)
        if model.kappa_load:
            self.built_in["power_load"] = both_charges(load_power(model, operators))
        columns = (*self.built_in, *LEDGER, *DERIVED, "trajectory", "charge", "kick_work")
        self.own = user_observables(
            observables, model.levels, Trajectories.reserved(*columns), start
        )
        self.measured = [*self.built_in.values(), *self.own.values()]

        self.dtype, dt = DTYPES[self.precision], float(self.t[1])
        vectors = operators.position_basis[1]
        self.half = free_steps(model, dt / 2, self.dtype)
        self.tables = (
            self.half,
            free_steps(model, dt, self.dtype, SMALLEST_HOP),
            Basis(as_table(vectors, self.dtype), as_table(vectors.T, self.dtype)),
            *monitoring_tables(model, operators, dt, self.dtype, self.noise_seen),
            model.spacing,
        )
        rows, self.scales = normalised(measuring_rows(free_steps(model, dt / 2), self.measured), 2)
        # One copy for both charges, if it serves, leaves more of the cache for the rest.
        rows = rows[: 1 if np.array_equal(*rows) else 2]
        sparse = rows.any(axis=0).sum(axis=1) <= 3 * model.levels
        sparse[0] = False  # there must be a dense one
        places = np.flatnonzero(rows[:, sparse].any(axis=(0, 1)))
        dense, rest = (
            as_table(each, self.dtype) for each in (rows[:, ~sparse], rows[:, sparse][..., places])
        )
        self.rows, self.order = (
            Rows(dense, places, rest),
            np.argsort(np.argsort(sparse, kind="stable")),
        )

    def stream(self, indices: range) -> Iterator[Trajectories]:
        """Yield the trajectories one by one, so that an ensemble need not fit in memory."""
        with progress("trajectories", len(indices) * (len(self.t) - 1), "step") as advance:
            for index in indices:
                yield self._simulate(index, advance)

    def in_threads(self, indices: range, workers: int) -> list[Trajectories]:
        """The same trajectories, from several threads. The kernel runs without Python's lock."""
        own, counting, stopped = local(), Lock(), Event()

        def report(steps: int) -> None:
            if stopped.is_set():
                raise InterruptedError
            with counting:
                advance(steps)

        def simulate(index: int) -> Trajectories:
            if not hasattr(own, "copy"):  # shared tables would have the cores fight over them
                own.copy = deepcopy(self)
            return own.copy._simulate(index, report)

        total = len(indices) * (len(self.t) - 1)
        with (
            progress("trajectories", total, "step") as advance,
            ThreadPoolExecutor(workers) as pool,
        ):
            try:
                return list(pool.map(simulate, indices))
            finally:
                stopped.set()

    def _simulate(self, index: int, advance: Callable[[int], None]) -> Trajectories:
        rng = random_stream(self.seed, self.model, index)
        weights = np.einsum("nii->n", self.start).real
        charge = int(rng.random() < weights[1])
        start = self.start[charge] / weights[charge]
        state = as_table(pack(start), self.dtype)
        means = np.zeros((len(self.t), len(self.measured)), self.dtype)
        accounts = Accounts(*(np.zeros(len(self.t)) for _ in Accounts._fields))
        accounts.charge[0] = charge

        last, kept = len(self.t) - 1, set(self.state_steps.tolist())
        states, records, done = [start] if 0 in kept else [], [], 0
        pauses = {*range(0, last, steps_per_call(self.model.levels)), *kept, last}
        for stop in sorted(pauses - {0}):
            records.append(self._advance(state, done, stop, rng, means, accounts))
            if stop in kept:
                states.append(unpack(push_forward(self.half[int(accounts.charge[stop])], state)))
            advance(stop - done)
            done = stop

        series = self.scales.T[:, accounts.charge.astype(int)]
        series = np.multiply(series, means.T[self.order], order="C")
        series[:, 0] = [np.vdot(operator[charge], start).real for operator in self.measured]
        times, channels = map(np.concatenate, zip(*records, strict=True))
        return Trajectories(
            model=self.model,
            values={name: values[None] for name, values in self._named(series, accounts).items()},
            t=self.t,
            indices=np.array([index]),
            seed=self.seed,
            precision=self.precision,
            record={"trajectory": np.full(len(times), index), "t": times, "channel": channels},
            state_steps=self.state_steps,
            states=np.array(states, dtype=complex).reshape(1, len(states), *start.shape),
            noise_seen=self.noise_seen,
            _observables=tuple(self.own),
        )

    def _advance(
        self,
        state: Array,
        done: int,
        stop: int,
        rng: np.random.Generator,
        means: Array,
        accounts: Accounts,
    ) -> tuple[Array, Array]:
        try:
            record = advance_trajectory(
                state, done, stop, *self.tables, rng, self.rows, means, accounts
            )
        except OverflowError:
            raise ShuttleError(
                f"A trajectory tunnelled over {MAX_JUMPS_PER_STEP} times in one step, at "
                f"eta = {self.model.eta:g}. Lower eta or the tunnelling rates."
            ) from None
        booked = accounts.measurement[done : stop + 1].sum()
        # A jump can magnify rounding until the state is no state, with nothing yet infinite.
        if not (np.isfinite(means[stop].sum() + booked) and np.linalg.norm(state) < 1.001):
            raise ShuttleError(
                f"A trajectory lost its state to rounding in {self.precision} precision, at "
                f"eta = {self.model.eta:g}. Use double precision, or lower eta."
            )
        return record

    def _named(self, rows: Array, accounts: Accounts) -> dict[str, Array]:
        """Name the series, and turn the accounts into the energy exchanged in each step."""
        model, series = self.model, dict(zip(self.built_in, rows, strict=False))
        phonons, dt = series["phonons"], self.t[1]
        # What each half of A takes away, before and after part B, gives the phonons that it met.
        halves = (
            (phonons[:-1] - accounts.phonons_before[1:], accounts.charge[:-1]),
            (accounts.phonons_after[1:] - phonons[1:], accounts.charge[1:]),
        )
        lost, stored, braked = halves[0][0] + halves[1][0], np.zeros(len(phonons) - 1), 0.0
        for loss, charge in halves if model.kappa_load or model.kappa_hot else ():
            supplied, friction = model.damping * model.n_damping, model.friction(charge)
            met = np.divide(supplied + 2 * loss / dt, friction, out=0 * loss, where=friction > 0)
            stored += model.lift * ratchet_rate(model, met) * dt / 2
            braked += model.spacing * model.kappa_hot * charge * met * dt / 2
        heating = (1 - self.noise_seen) * hot_flux(model, accounts.charged_time) + accounts.noise
        series |= {
            "charge": accounts.charge,
            "kick_work": accounts.kick_work,
            "ledger_hot": np.append(0.0, heating[1:] - braked),
            "ledger_cold": np.append(0.0, model.spacing * lost - stored - braked),
            "ledger_measurement": accounts.measurement,
            "ledger_jumps": accounts.jumps,
            "ledger_field": accounts.field,
            "ledger_load": np.append(0.0, stored),
        }
        series = complete_series(model, self.t, series)
        return series | dict(zip(self.own, rows[len(self.built_in) :], strict=True))
