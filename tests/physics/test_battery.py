from dataclasses import replace

import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st

from independent import LOADED, MOTORISED, SPACINGS, WARM, QutipEngine
from running import table
from shuttle_engine import Model, evolve, steady_state, trajectories

cool_models = st.builds(
    Model,
    well=st.sampled_from(list(SPACINGS)),
    levels=st.just(40),
    gamma=st.floats(0.05, 0.5),
    kappa=st.floats(0.2, 1),
    n_bar=st.floats(0.05, 0.4),
    eta=st.floats(0, 0.3),
    x0=st.floats(0, 2),
    f_source=st.floats(0.05, 0.95),
    f_drain=st.floats(0.05, 0.95),
    field=st.floats(-0.5, 0.5),
    kappa_load=st.floats(0.01, 0.3),
    lift=st.floats(0.01, 0.6),
)


@pytest.mark.parametrize("model", [LOADED, MOTORISED])
def test_the_stored_power_and_its_noise_match_qutips_counting(model):
    engine, steady = QutipEngine(model), steady_state(model)
    state = qutip.steadystate(engine.hamiltonian, engine.jumps)
    generator = qutip.liouvillian(engine.hamiltonian, engine.jumps).to("dense")
    (up, down), noise, _ = qutip.countstat_current_noise(
        generator, engine.ratchet, rhoss=state, sparse=False
    )
    net = noise[0, 0] + noise[1, 1] - noise[0, 1] - noise[1, 0]
    assert steady.power_load == pytest.approx(model.lift * (up - down), abs=1e-7)
    assert steady.power_load_noise == pytest.approx(model.lift**2 * net.item(), abs=1e-7)
    product = steady.entropy_production * net.item() / (up - down) ** 2
    assert steady.uncertainty_load == pytest.approx(product, rel=1e-6)


def test_an_explicit_ladder_gains_energy_and_spread_as_we_say():
    """The battery as a quantum system of its own, with its own Hamiltonian, started mid-ladder."""
    model, rungs = replace(LOADED, levels=5, kappa=1.5, kappa_load=0.1, gamma=3), 15
    engine, steady = QutipEngine(model), steady_state(model)
    one, height = qutip.qeye(rungs), model.lift * (qutip.num(rungs) - 5)
    climb = qutip.Qobj(np.eye(rungs, k=-1))
    jumps = [jump & one for jump in engine.baths[:3] + engine.tunnelling]
    jumps += [engine.ratchet[0] & climb, engine.ratchet[1] & climb.dag()]
    rest = qutip.qeye([2, model.levels])
    ends = qutip.fock_dm(rungs, 0) + qutip.fock_dm(rungs, rungs - 1)
    mean, square, at_ends = qutip.mesolve(
        ((engine.hamiltonian & one) + (rest & height)).to("csr"),
        steady.to_qutip() & qutip.fock_dm(rungs, 5),
        [0, 5, 6],  # the first interval outlasts the oscillator's memory
        [jump.to("csr") for jump in jumps],
        e_ops=[rest & each for each in (height, height**2, ends)],
        options={"rtol": 1e-8, "atol": 1e-10, "nsteps": 10**5},
    ).expect
    assert at_ends.max() < 1e-3
    assert np.diff(mean)[1] == pytest.approx(steady.power_load, rel=5e-3)
    assert np.diff(square - mean**2)[1] == pytest.approx(steady.power_load_noise, rel=5e-3)
    # Counting the jumps as independent would miss by far more.
    poisson = sum(qutip.expect(j.dag() * j, steady.to_qutip()) for j in engine.ratchet)
    assert model.lift**2 * poisson != pytest.approx(steady.power_load_noise, rel=0.02)


@given(cool_models)
def test_both_laws_hold_and_the_power_changes_sign_at_the_stall(model):
    steady = steady_state(model, fano=False)
    given = steady.heat_hot + steady.control + steady.power_field
    scale = steady.heat_hot + steady.control + abs(steady.power_field)
    assert abs(given - steady.heat_cold - steady.power_load) < 0.005 * scale
    assert steady.entropy_production > 0
    assert steady.efficiency == pytest.approx(steady.power_load / given)

    # With no field and no kicks, the load at its stall leaves the phonons as they are without it.
    model = replace(model, field=0, eta=0)
    phonons = steady_state(replace(model, kappa_load=0), fano=False).phonons
    stall = model.spacing * (1 - np.log1p(1 / phonons) / np.log1p(1 / model.n_bar))
    below, at, above = (
        steady_state(replace(model, lift=share * stall), fano=False) for share in (0.98, 1, 1.02)
    )
    assert below.power_load > 0 > above.power_load
    assert at.model.n_load == pytest.approx(at.phonons, rel=1e-3)


def test_without_a_load_the_lift_changes_no_result_and_no_random_stream():
    for solve in (steady_state, lambda m: evolve(m, 1), lambda m: trajectories(m, 2, 5, seed=1)):
        plain, lifted = solve(WARM), solve(replace(WARM, lift=1.5))
        for name in plain:
            np.testing.assert_array_equal(lifted[name], plain[name], err_msg=name)


def test_a_load_alone_is_enough_for_a_steady_state():
    steady = steady_state(Model(levels=32, kappa=0, kappa_load=0.2, lift=1.5))
    assert steady.efficiency == pytest.approx(1.5 / 2, rel=0.005)


def test_infinite_and_undefined_values_are_as_documented():
    cold = steady_state(Model(levels=8, kappa_load=0.1, lift=1))
    assert cold.entropy_production == cold.uncertainty_load == cold.uncertainty_current == np.inf
    idle = steady_state(Model(levels=8, gamma=0, eta=0, f_source=0))
    assert idle.entropy_production == idle.power_load == idle.power_load_noise == 0
    assert np.isnan([idle.efficiency, idle.uncertainty_load, idle.uncertainty_current]).all()


def test_the_figures_table_runs_past_the_stall(built):
    battery = table(built, "battery")
    assert np.sign(battery.power_load).equals(np.sign(battery.phonons - battery.n_load))
    assert battery.power_load.iat[0] > 0 > battery.power_load.iat[-1]
    assert battery.truncation_error.max() < 0.01
