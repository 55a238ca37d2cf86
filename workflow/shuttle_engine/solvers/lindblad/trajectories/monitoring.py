"""The tables with which the kernel samples the tunnelling, and conditions the state on it."""

import numpy as np

from shuttle_engine.physics.jumps import tunnelling_rates
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import force
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.lindblad.generator import dephasing_rates
from shuttle_engine.solvers.lindblad.packing import pack
from shuttle_engine.solvers.lindblad.splitting import as_table, negligible, normalised
from shuttle_engine.solvers.lindblad.trajectories.kernels.quiet import Quiet
from shuttle_engine.solvers.lindblad.trajectories.kernels.sampling import Monitor

NEAR = 0.99  # the share of the ground state's weight that `Quiet.near` covers


def monitoring_tables(
    model: Model, operators: Operators, dt: float, dtype: type, noise_seen: float = 0.0
) -> tuple[Monitor, Quiet]:
    positions, vectors = operators.position_basis
    rates, noise = tunnelling_rates(model, positions), dephasing_rates(model, positions)
    noise *= 1 - noise_seen
    escape = rates[:2] + rates[2:]
    exponents = -(escape - escape.min(axis=1, keepdims=True)) * dt / 2
    pull, force_scale = normalised(pack(force(model, operators)))
    monitor = Monitor(
        dt=dt,
        positions=positions,
        rates=rates,
        log_rates=np.log(np.maximum(rates, np.finfo(float).tiny)),
        escape=escape,
        survival=as_table(np.exp(exponents), dtype),
        dephasing_rates=noise,
        dephasing=as_table(np.expm1([0 * noise, -noise * dt]), dtype),
        field=model.field,
        seen_noise=noise_seen * model.gamma,
        energy=as_table(vectors.T @ (model.spacing * operators.number) @ vectors, dtype),
        force=as_table(vectors.T @ pull @ vectors, dtype),
        force_scale=float(force_scale),
        floor=negligible(dtype) ** 1.5,
    )
    longest_wait = escape.max(axis=1) * dt
    near = np.cumsum(vectors[0] ** 2) < NEAR
    near_wait = escape[:, near].max(axis=1, initial=0) * dt
    if model.gamma or model.field:
        longest_wait[1] = near_wait[1] = np.inf
    survival = [np.eye(model.levels) + operators.of_position(np.expm1(e)) for e in exponents]
    quiet = Quiet(
        longest_wait=longest_wait,
        near=as_table(operators.of_position(near), dtype),
        near_wait=near_wait,
        survival=as_table(np.array(survival), dtype),
        position=as_table(operators.x.real, dtype),
        force=as_table(pull, dtype),
    )
    return monitor, quiet
