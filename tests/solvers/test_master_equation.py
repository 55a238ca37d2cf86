from dataclasses import replace

import numpy as np
import pytest
import qutip
from hypothesis import given
from scipy.integrate import cumulative_simpson
from scipy.linalg import expm

from independent import COLD, MOTORISED, REFERENCE, WARM, QutipEngine, coherent, models
from shuttle_engine import Model, ShuttleError, evolve, steady_state
from shuttle_engine.paper.relaxation import relax
from shuttle_engine.physics.operators import operators_for
from shuttle_engine.physics.states import displaced
from shuttle_engine.solvers.lindblad.evolution import extrapolation
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.splitting import charge_step


@pytest.mark.parametrize("steps_per_cycle", [4, 32, 200])
def test_evolution_matches_the_reference_at_any_sampling(steps_per_cycle):
    case = REFERENCE["evolution"]
    result = evolve(
        Model(**case["model"]), 3, amplitude=case["amplitude"], steps_per_cycle=steps_per_cycle
    )
    rows = (np.array(case["cycles"]) * steps_per_cycle).astype(int)
    for name, expected in case["values"].items():
        np.testing.assert_allclose(result[name][rows], expected, rtol=0, atol=1e-6, err_msg=name)


@pytest.mark.filterwarnings("ignore:amplitude")
@given(models)
def test_evolution_matches_qutip(model):
    result = evolve(model, 1, amplitude=-1.2, steps_per_cycle=8)
    expected = QutipEngine(model).evolve(coherent(model.levels, -1.2), result.t)
    for name, values in expected.items():
        np.testing.assert_allclose(result[name], values, rtol=1e-6, atol=1e-6, err_msg=name)
    assert result.to_qutip().tr() == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("model", [COLD, WARM, MOTORISED])
@pytest.mark.parametrize("charge", [0, 1])
def test_fixed_charge_evolution_matches_qutip(model, charge):
    result = evolve(model, 2, amplitude=0.7, charge=charge)
    engine = QutipEngine(replace(model, rate_source=0, rate_drain=0))
    for name, values in engine.evolve(coherent(model.levels, 0.7, charge), result.t).items():
        np.testing.assert_allclose(result[name], values, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("model", [Model(gamma=4, levels=16), Model(gamma=0, levels=16), MOTORISED])
def test_the_relaxation_of_figure_c2_is_within_1e_4_of_qutip(model):
    model, cycles = model.closed(), 40
    steady = steady_state(model, charge=1).state[1]
    start = displaced(steady, operators_for(model, None), 0.5)
    series, engine = relax(model, steady, start, cycles), QutipEngine(model)

    def charged(operator):  # the leads are shut, so the other block stays empty
        return qutip.Qobj(operator.full()[model.levels :, model.levels :])

    generator = qutip.liouvillian(charged(engine.hamiltonian), [*map(charged, engine.jumps)])
    step, states = (generator * series["t"][1]).expm(), [qutip.Qobj(start)]
    for _ in series["t"][1:]:
        states.append(step(states[-1]))
    for name in ("x", "p", "phonons"):
        exact = np.real(qutip.expect(charged(engine.observables[name]), states))
        np.testing.assert_allclose(series[name], exact, rtol=0, atol=1e-4, err_msg=name)


def test_fast_tunnelling_that_misses_the_tolerance_offers_one_that_works(monkeypatch):
    monkeypatch.setattr(extrapolation, "FINEST_STEPS_PER_CYCLE", 1024)  # to give up sooner
    model = Model(
        gamma=2, levels=40, eta=0.783, x0=2, rate_source=0.109, rate_drain=8.37, f_source=0.329
    )
    with pytest.raises(ShuttleError, match="tolerance=") as caught:
        evolve(model, 1, amplitude=-1.2)
    offered = float(str(caught.value).rpartition("=")[2].rstrip("."))
    assert evolve(model, 1, amplitude=-1.2, tolerance=offered).error <= offered < 0.1


def test_evolution_continues_from_its_last_state():
    halfway = evolve(WARM, 1.25, amplitude=-1.2)
    rest = evolve(WARM, 0.75, initial=halfway.to_qutip())
    np.testing.assert_allclose(rest.p, evolve(WARM, 2, amplitude=-1.2).p[40:], atol=2e-6)


def test_energy_balances_with_the_exact_fluxes_and_not_with_the_printed_ones():
    run = evolve(replace(WARM, levels=48), 2, amplitude=-1.2)
    scale = run.heat_hot.max()
    exact = run.heat_hot - run.heat_cold + run.control
    printed = run.heat_hot_printed - run.heat_cold + run.control_printed
    assert abs(run.energy_rate - exact).max() < 0.01 * scale
    assert abs(run.energy_rate - printed).max() > 0.3 * scale
    gained = cumulative_simpson(run.energy_rate, x=run.t)
    np.testing.assert_allclose(gained, 2 * (run.phonons[1:] - run.phonons[0]), atol=2e-4)


@given(models)
def test_charge_step_is_the_matrix_exponential(model):
    rates = Generator.of(model, None, None).part_b
    expected = expm(0.3 * rates.transpose(2, 3, 0, 1)).transpose(2, 3, 0, 1)
    np.testing.assert_allclose(charge_step(rates, 0.3), expected, atol=1e-11)


def test_charge_step_keeps_the_trace_at_enormous_rates():
    step = charge_step(Generator.of(Model(eta=1.5, f_drain=0.2), None, None).part_b, 0.1)
    np.testing.assert_allclose(np.einsum("abii->bi", step), 1, atol=1e-12)
