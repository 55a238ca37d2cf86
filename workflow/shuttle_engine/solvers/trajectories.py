"""Mixed-state trajectories, conditioned on the tunnelling events alone."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number, whole
from shuttle_engine.physics.model import CYCLE, Model
from shuttle_engine.physics.observables import (
    both_charges,
    cold_flux,
    force,
    hot_flux,
    oscillator_observables,
    velocity,
    with_extras,
)
from shuttle_engine.physics.operators import Operators, operators_for, tunnelling_rates
from shuttle_engine.physics.states import initial_blocks
from shuttle_engine.solvers.generator import dephasing_rates
from shuttle_engine.solvers.kernels import (
    ACCOUNTS,
    MAX_JUMPS_PER_STEP,
    Basis,
    Monitor,
    advance_trajectory,
)
from shuttle_engine.solvers.progress import progress, solving
from shuttle_engine.solvers.results import LEDGER, Trajectories
from shuttle_engine.solvers.splitting import (
    as_table,
    free_step,
    negligible,
    pack,
    pull_back,
    push_forward,
    sample_times,
    unpack,
)

DTYPES = {"single": np.float32, "double": np.float64}
DERIVED = ("heat_hot", "heat_cold", "power_semiclassical")  # simple functions of other series
STEPS_PER_CALL = 4096  # between them the progress bar moves and Ctrl-C is heard
MAX_RESULT_BYTES = 16e9


def choose_precision(model: Model, steps_per_cycle: int, precision: str) -> str:
    """Resolve "auto": single precision where its rounding is far below the time-step error."""
    if precision in DTYPES:
        return precision
    if precision != "auto":
        raise ShuttleError(f"precision is {precision!r}, but it must be auto, single or double.")
    # Rounding builds up for the 1/(κ dt) steps that the state remembers, and a jump multiplies
    # it by the ratio of the rates across the grid.
    short_memory = model.kappa * CYCLE / steps_per_cycle >= 2e-3 and steps_per_cycle <= 64
    gentle_rates = 2 * model.eta * model.reach <= np.log(1e5)
    # Near the ground state, the means are too small beside the rounding of ρ_00.
    filling = model.rate_source * model.f_source + model.rate_drain * model.f_drain
    charge = filling / (model.rate_source + model.rate_drain) if filling else 0.0
    excited = short_memory and model.n_bar + charge * model.gamma / (4 * model.kappa) >= 2
    return "single" if excited and gentle_rates else "double"


def random_stream(seed: int, model: Model, index: int) -> np.random.Generator:
    """The stream of one trajectory, which depends on these three things and nothing else."""
    digest = hashlib.sha256(json.dumps(asdict(model), sort_keys=True).encode()).digest()
    key = (int.from_bytes(digest[:16]), index)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


def _monitor(model: Model, operators: Operators, dt: float, dtype: type) -> Monitor:
    positions, vectors = operators.position_basis
    rates, noise = tunnelling_rates(model, positions), dephasing_rates(model, positions)
    escape = rates[:2] + rates[2:]
    return Monitor(
        dt=dt,
        positions=positions,
        rates=rates,
        log_rates=np.log(np.maximum(rates, np.finfo(float).tiny)),
        escape=escape,
        survival=as_table(np.exp(-(escape - escape.min(axis=1, keepdims=True)) * dt / 2), dtype),
        dephasing_rates=noise,
        dephasing=as_table(np.exp([0 * noise, -noise * dt]), dtype),
        energy=as_table(vectors.T @ (2 * operators.number) @ vectors, dtype),
        force=as_table(vectors.T @ pack(force(model, operators)) @ vectors, dtype),
        floor=negligible(dtype) ** 1.5,
    )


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
    ) -> None:
        self.model, self.seed = model, whole("seed", seed, 0, 2**64)
        self.t = sample_times(cycles, steps_per_cycle)
        self.precision = choose_precision(model, steps_per_cycle, precision)
        self.start = initial_blocks(model.levels, initial, amplitude)
        moments = [cycles] if states_at is None else states_at
        steps = [round(number("states_at", m, 0, cycles) * steps_per_cycle) for m in moments]
        self.state_steps = np.unique(np.array(steps, dtype=int))

        operators = operators_for(model, operators)
        self.observables = with_extras(
            oscillator_observables(model, operators)
            | {"velocity": both_charges(velocity(model, operators))},
            observables,
            reserved=(*LEDGER, *DERIVED, "t", "trajectory", "charge", "kick_work"),
        )
        self.dtype, dt = DTYPES[self.precision], float(self.t[1])
        vectors = operators.position_basis[1]
        self.basis = Basis(as_table(vectors, self.dtype), as_table(vectors.T, self.dtype))
        self.half = free_step(model, dt / 2, self.dtype)
        self.full = free_step(model, dt, self.dtype)
        self.monitor = _monitor(model, operators, dt, self.dtype)
        rows = pull_back(free_step(model, dt / 2), self.observables.values()).swapaxes(0, 1)
        self.rows = as_table(rows.reshape(2, len(self.observables), -1), self.dtype)

    def stream(self, indices: range) -> Iterator[Trajectories]:
        """Yield the trajectories one by one, so that an ensemble need not fit in memory."""
        with progress("trajectories", len(indices) * (len(self.t) - 1), "step") as advance:
            for index in indices:
                yield self._simulate(index, advance)

    def _simulate(self, index: int, advance: Callable[[int], None]) -> Trajectories:
        rng = random_stream(self.seed, self.model, index)
        weights = np.einsum("nii->n", self.start).real
        charge = int(rng.random() < weights[1])
        start = self.start[charge] / weights[charge]
        state = as_table(pack(start), self.dtype)
        means = np.empty((len(self.t), len(self.observables)), self.dtype)
        means[0] = [np.vdot(op[charge], start).real for op in self.observables.values()]
        accounts = np.zeros((len(self.t), len(ACCOUNTS)))
        accounts[0, 0] = charge

        last, kept = len(self.t) - 1, set(self.state_steps.tolist())
        states, records, done = [start] if 0 in kept else [], [], 0
        for stop in sorted({*range(0, last, STEPS_PER_CALL), *kept, last} - {0}):
            chunk = slice(done + 1, stop + 1)
            records.append(self._advance(state, charge, done, rng, means[chunk], accounts[chunk]))
            if stop in kept:
                states.append(unpack(push_forward(self.half, state)))
            advance(stop - done)
            charge, done = int(accounts[stop, 0]), stop

        times, channels = map(np.concatenate, zip(*records, strict=True))
        return Trajectories(
            model=self.model,
            values={name: values[None] for name, values in self._series(means, accounts).items()},
            t=self.t,
            indices=np.array([index]),
            seed=self.seed,
            precision=self.precision,
            record={"trajectory": np.full(len(times), index), "t": times, "channel": channels},
            state_steps=self.state_steps,
            states=np.array(states, dtype=complex).reshape(1, len(states), *start.shape),
        )

    def _advance(
        self,
        state: Array,
        charge: int,
        done: int,
        rng: np.random.Generator,
        means: Array,
        accounts: Array,
    ) -> tuple[Array, Array]:
        tables = (self.full if done else self.half, self.full, self.basis, self.monitor)
        try:
            record = advance_trajectory(
                state, charge, done, *tables, rng, self.rows, means, accounts
            )
        except OverflowError:
            raise ShuttleError(
                f"A trajectory tunnelled over {MAX_JUMPS_PER_STEP} times in one step, at "
                f"eta = {self.model.eta:g}. Lower eta or the tunnelling rates."
            ) from None
        if not np.isfinite(means[-1]).all():
            raise ShuttleError(
                f"A trajectory lost its state to rounding in {self.precision} precision, at "
                f"eta = {self.model.eta:g}. Use double precision, or lower eta."
            )
        return record

    def _series(self, means: Array, accounts: Array) -> dict[str, Array]:
        """Name the columns, and turn the accounts into the energy exchanged in each step."""
        series = dict(zip(self.observables, means.T.astype(float, order="C"), strict=True))
        booked = dict(zip(ACCOUNTS, accounts.T, strict=True))
        energy = 2 * series["phonons"]
        # What each half of A takes away, before and after part B.
        cold = energy[:-1] - booked["before"][1:] + booked["after"][1:] - energy[1:]
        return series | {
            "charge": booked["charge"],
            "heat_hot": hot_flux(self.model, booked["charge"]),
            "heat_cold": cold_flux(self.model, series["phonons"]),
            "power_semiclassical": series["force"] * series["p"],
            "kick_work": booked["kick_work"],
            "ledger_hot": hot_flux(self.model, booked["charged_time"]),
            "ledger_cold": np.append(0.0, cold),
            "ledger_measurement": booked["measurement"],
            "ledger_jumps": booked["jumps"],
        }


def trajectories(
    model: Model,
    count: int = 1,
    cycles: float = 100,
    seed: int = 0,
    *,
    first: int = 0,
    amplitude: float = 0.0,
    initial: Any = None,
    observables: Mapping[str, Any] | None = None,
    states_at: Iterable[float] | None = None,
    steps_per_cycle: int = 32,
    precision: str = "auto",
    operators: Operators | None = None,
) -> Trajectories:
    """Simulate `count` records of the tunnelling, and the state conditioned on each.

    Johnson noise and damping are not monitored, so the state is mixed, with a definite charge.

    Args:
        first: the index of the first trajectory. Trajectory k is the same in any call.
        amplitude: start uncharged in this coherent state of `a`; 0 is the ground state.
        initial: or start here: a ket or density matrix (Qobj or array), on the oscillator or on
            charge ⊗ oscillator. An uncertain charge is measured first.
        observables: more Hermitian operators by name.
        states_at: the times, in cycles, at which to keep the state. By default, the end.
        steps_per_cycle: sets the time step and the sampling; the error falls as its square.
        precision: "single", "double", or "auto" for single wherever that is safe.
        operators: matrices to use in place of the closed forms.

    >>> trajectories(Model(gamma=4, levels=16), count=8, cycles=10, seed=1).x.shape
    (8, 321)
    """
    count, first = whole("count", count, 1, 10**7), whole("first", first, 0, 2**32)
    with solving("trajectories"):
        ensemble = Unravelling(
            model,
            cycles,
            seed,
            amplitude=amplitude,
            initial=initial,
            observables=observables,
            states_at=states_at,
            steps_per_cycle=steps_per_cycle,
            precision=precision,
            operators=operators,
        )
        size = count * (150 * len(ensemble.t) + 16 * len(ensemble.state_steps) * model.levels**2)
        if size > MAX_RESULT_BYTES:
            raise ShuttleError(
                f"count is {count}, which would take {size / 1e9:.0f} GB. Simulate fewer at a "
                "time, and pass first=... to continue the ensemble."
            )
        runs = list(ensemble.stream(range(first, first + count)))
    return replace(
        runs[0],
        values={name: np.concatenate([run[name] for run in runs]) for name in runs[0].values},
        indices=np.arange(first, first + count),
        record={key: np.concatenate([run.record[key] for run in runs]) for key in runs[0].record},
        states=np.concatenate([run.states for run in runs]),
    )
