from dataclasses import replace

import numpy as np
import pytest
import qutip
from hypothesis import given

from independent import COLD, REFERENCE, WARM, QutipEngine, models
from shuttle_engine import Model, ShuttleError, current_noise, steady_state


@pytest.mark.parametrize("case", REFERENCE["steady_states"]["cases"])
def test_steady_state_matches_the_reference(case):
    result = steady_state(Model(**case["model"]))
    assert {name: result[name] for name in case["values"]} == pytest.approx(
        case["values"], abs=1e-8
    )


@pytest.mark.parametrize("row", REFERENCE["default"]["rows"])
def test_default_steady_states_match_the_reference(row):
    result = steady_state(Model(gamma=row["gamma"]), fano=False)
    expected = {name: row[name] for name in row if name in result.values}
    assert len(expected) == 9
    assert {name: result[name] for name in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("row", REFERENCE["fixed_charge"]["rows"])
def test_fixed_charge_matches_the_reference(row):
    result = steady_state(Model(gamma=4, levels=row["levels"]), charge=1)
    assert (result.phonons, result.x) == pytest.approx((row["phonons"], row["x"]), abs=1e-6)


def test_fixed_charge_settles_at_gamma_over_four_kappa():
    model = Model(gamma=0.4, kappa=0.1, n_bar=0.5)
    assert steady_state(model, charge=1).phonons == pytest.approx(1.5, rel=1e-3)
    assert steady_state(model, charge=0).phonons == pytest.approx(0.5, abs=1e-8)


@given(models)
def test_steady_state_matches_qutip(model):
    engine, result = QutipEngine(model), steady_state(model)
    expected = qutip.steadystate(engine.hamiltonian, engine.jumps)
    np.testing.assert_allclose(result.to_qutip().full(), expected.full(), atol=1e-7)
    for name, observable in engine.observables.items():
        assert result[name] == pytest.approx(qutip.expect(observable, expected), abs=1e-6), name
    assert result.control >= -1e-9


def test_stiff_tunnelling_converges():
    model = Model(gamma=4, eta=0.5, levels=24, rate_drain=5)
    engine = QutipEngine(model)
    expected = qutip.steadystate(engine.hamiltonian, engine.jumps)
    np.testing.assert_allclose(steady_state(model).to_qutip().full(), expected.full(), atol=1e-7)
    assert abs(steady_state(replace(model, levels=96), fano=False).energy_rate) < 1e-6


@pytest.mark.parametrize(("source", "drain"), [(1, 1), (0.3, 2)])
def test_fano_of_a_static_dot(source, drain):
    model = replace(COLD, eta=0, f_source=1, rate_source=source, rate_drain=drain)
    assert steady_state(model).fano == pytest.approx((source**2 + drain**2) / (source + drain) ** 2)


def test_fano_is_undefined_without_a_current():
    assert np.isnan(steady_state(replace(WARM, eta=0, f_drain=WARM.f_source)).fano)
    assert np.isnan(steady_state(replace(COLD, rate_drain=0)).fano)
    assert np.isnan(steady_state(replace(COLD, rate_source=0)).fano)


@pytest.mark.parametrize("model", [COLD, WARM])
def test_noise_spectrum_matches_qutip(model):
    engine, omegas = QutipEngine(model), [0, 0.5, 2, 4.1]
    back, forth = engine.tunnelling[2:]
    _, noise, _ = qutip.countstat_current_noise(
        qutip.liouvillian(engine.hamiltonian, engine.jumps).to("dense"),
        [back, forth],
        wlist=omegas,
        rhoss=qutip.steadystate(engine.hamiltonian, engine.jumps),
        sparse=False,
    )
    net = noise[0, 0] + noise[1, 1] - noise[0, 1] - noise[1, 0]
    np.testing.assert_allclose(current_noise(model, omegas), net, atol=1e-7)


@pytest.mark.parametrize("change", [{"kappa": 0}, {"rate_source": 0, "rate_drain": 0}])
def test_a_model_with_no_unique_steady_state_is_refused(change):
    with pytest.raises(ShuttleError, match="no unique steady state"):
        steady_state(replace(COLD, **change))


def test_a_solve_that_fails_says_so():
    with pytest.raises(ShuttleError, match="did not converge"):
        steady_state(Model(levels=16, eta=4))
