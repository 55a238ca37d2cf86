"""A user's program that calls every public name of the release. It prints JSON."""

import json
import pickle
from dataclasses import replace

import qutip

import shuttle_engine
from shuttle_engine import (
    Evolution,
    Model,
    ShuttleError,
    SteadyState,
    Trajectories,
    current_noise,
    evolve,
    steady_state,
    trajectories,
)
from shuttle_engine.physics.operators import Operators, half_harmonic

out = {"has_version": bool(shuttle_engine.__version__)}
model = Model(
    gamma=1.0,
    levels=8,
    kappa=0.2,
    n_bar=0.3,
    eta=0.3,
    x0=2.0,
    rate_source=1.5,
    rate_drain=0.5,
    f_source=0.6,
    f_drain=0.15,
)
warm = Model.from_temperatures(
    temperature_cold=1, temperature_source=5, temperature_drain=0.5, level_height=1
)
out["model"] = [warm.n_bar, warm.f_source, warm.f_drain, model.reach, model.log_fastest_rate]
out["closed"] = [model.closed().rate_source, model.closed().eta]
hamiltonian, monitored, unmonitored = model.to_qutip()
out["qutip"] = [each.norm() for each in (hamiltonian, *monitored, *unmonitored)]
out["qutip_fields"] = [model.to_qutip().hamiltonian.dims, len(model.to_qutip().monitored)]
try:
    replace(model, kappa=0).require_steady_state(charge=None)
except ShuttleError as error:
    out["refused"] = isinstance(error, ValueError)

given = half_harmonic(10)
operators = Operators(given.x, given.p, given.p_squared)
fock = qutip.basis(8, 2)
observables = {"two": fock.proj(), "both": qutip.tensor(qutip.num(2), qutip.num(8))}

steady = steady_state(model, charge=None, observables=observables, fano=True, operators=operators)
out["steady"] = dict(steady.values)
out["steady_parts"] = [
    isinstance(steady, SteadyState) and steady.model == model,
    steady.residual < 1e-6 and steady.iterations > 0,
    steady["x"] == steady.x == pickle.loads(pickle.dumps(steady)).to_frame().x[0],
    list(steady.state.shape),
    steady.to_qutip().purity(),
    repr(steady),
]
out["held"] = dict(steady_state(model, charge=1, fano=False).values)
out["noise"] = current_noise(model, omegas=[0, 1, 2], operators=operators)

mean = evolve(
    model,
    cycles=1,
    initial=fock,
    charge=None,
    observables=observables,
    steps_per_cycle=4,
    tolerance=1e-8,
    operators=operators,
)
out["evolution"] = mean.to_frame().to_dict("list")
out["evolution_parts"] = [
    isinstance(mean, Evolution) and mean.error < 1e-8,
    mean.t,
    list(mean.state.shape),
    mean.to_qutip().purity(),
]
out["evolution_held"] = evolve(model, 1, amplitude=0.7, charge=1, steps_per_cycle=4).x

run = trajectories(
    model,
    count=2,
    cycles=2,
    seed=7,
    first=3,
    initial=steady.to_qutip(),
    observables=observables,
    states_at=[0, 1.5],
    steps_per_cycle=8,
    precision="double",
    operators=operators,
)
out["trajectories"] = run.to_frame().to_dict("list")
out["jumps"] = run.jumps.to_dict("list")
out["ledger"] = run.ledger.to_dict("list")
out["trajectory_parts"] = [
    isinstance(run, Trajectories),
    [run.indices, run.seed, run.precision, run.state_steps, list(run.states.shape)],
    run.to_qutip(row=1, moment=1).purity(),
    repr(run),
]

records = {
    "default": trajectories(Model(), 2, 20, 1809),
    "no_noise": trajectories(Model(gamma=0), 1, 40, 1809),
    "weak_noise": trajectories(Model(gamma=1), 1, 40, 1809, amplitude=-1.2),
    "slow": trajectories(
        Model(x0=0.3, eta=0.3, rate_source=0.15, rate_drain=0.15, levels=40), 1, 150, 2**63
    ),
    "fast": trajectories(Model(levels=16, eta=0.5, rate_drain=5), 1, 5, steps_per_cycle=4),
}
out["records"] = {name: each.record for name, each in records.items()}

print(json.dumps(out, default=lambda value: value.tolist()))
