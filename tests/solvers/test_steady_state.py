from dataclasses import replace

import numpy as np
import pytest
import qutip
from hypothesis import example, given, settings
from hypothesis import strategies as st

from independent import COLD, MOTORISED, REFERENCE, WARM, QutipEngine, models
from shuttle_engine import Model, ShuttleError, current_noise, steady_state


@pytest.mark.parametrize("case", REFERENCE["steady_states"]["cases"])
def test_steady_state_matches_the_reference(case):
    result = steady_state(Model(**case["model"]))
    assert {name: result[name] for name in case["values"]} == pytest.approx(
        case["values"], abs=1e-8
    )


@pytest.mark.parametrize("case", REFERENCE["wells_fields_and_loads"]["cases"])
def test_wells_fields_and_loads_match_the_reference(case):
    result = steady_state(Model(**case["model"]))
    found = {name: result[name] for name in case["values"]}
    assert found == pytest.approx(case["values"], rel=1e-6, abs=1e-9)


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


@pytest.mark.parametrize("well", ["half_harmonic", "harmonic"])
def test_a_static_dot_has_the_cumulants_of_a_double_barrier(well):
    leads = {"eta": 0, "f_source": 1, "rate_source": 0.5, "rate_drain": 0.1}
    steady, asymmetry = steady_state(replace(COLD, well=well, field=0.3, **leads)), 4 / 6
    assert (steady.current, steady.fano) == pytest.approx((1 / 12, 13 / 18), rel=1e-8)
    assert steady.third_cumulant == pytest.approx((1 + 3 * asymmetry**4) / 4 / 12, rel=1e-7)


rates = st.floats(-12, 3).map(lambda exponent: 10**exponent)


@given(rates, rates, st.sampled_from([1e-13, 0.45, 1]), st.sampled_from([0, 0.2]))
@example(1e-9, 1e-9, 0.45, 0)
@example(1e-12, 1e-12, 0.45, 0)
@example(1e-12, 1e3, 0.45, 0.2)
@example(1e3, 1e-12, 1, 0)
@settings(max_examples=60)
def test_a_static_dot_keeps_its_relative_accuracy_at_any_rates(source, drain, f_s, f_d):
    leads = {"rate_source": source, "rate_drain": drain, "f_source": f_s, "f_drain": f_d}
    model = Model(gamma=1, levels=8, kappa=0.25, eta=0, **leads)
    steady, total = steady_state(model), source + drain
    current = source * drain / total * (f_s - f_d)
    noise = source * drain / total * (f_s + f_d - 2 * f_s * f_d) - 2 * current**2 / total
    exact = ((source * f_s + drain * f_d) / total, current, noise / abs(current), noise)
    found = (steady.charge, steady.current, steady.fano, *current_noise(model, [0]))
    assert found == pytest.approx(exact, rel=1e-6, abs=0)


def test_slow_tunnelling_scales_the_current_and_the_heating_alike():
    def per_rate(rate):
        steady = steady_state(Model(gamma=0, levels=12, eta=0.3, rate_source=rate, rate_drain=rate))
        return steady.current / rate, steady.phonons / rate, steady.fano

    assert per_rate(1e-12) == pytest.approx(per_rate(1e-8), rel=1e-5)


@pytest.mark.parametrize("rate", [1e-12, 1e-6, 1, 1e3])
@pytest.mark.parametrize("levels", [2, 48])
def test_an_oscillator_that_nothing_drives_is_found_at_rest(rate, levels):
    steady = steady_state(Model(gamma=0, eta=0, levels=levels, rate_source=rate, rate_drain=rate))
    assert (steady.phonons, steady.charge) == pytest.approx((0, 0.225), abs=1e-9)


def test_damping_that_rounding_would_swamp_is_refused():
    with pytest.raises(ShuttleError, match="did not converge"):
        steady_state(Model(levels=8, kappa=1e-13))


def test_the_third_cumulant_is_a_derivative_of_the_tilted_generators_eigenvalue():
    engine = QutipEngine(MOTORISED)
    generator = qutip.liouvillian(engine.hamiltonian, engine.jumps)
    back, forth = (qutip.sprepost(jump, jump.dag()) for jump in engine.tunnelling[2:])
    tilts = np.linspace(-0.2, 0.2, 9)
    tilted = (generator + np.expm1(s) * forth + np.expm1(-s) * back for s in tilts)
    leading = [np.linalg.eigvals(each.full()).real.max() for each in tilted]
    series, steady = np.polynomial.polynomial.polyfit(tilts, leading, 8), steady_state(MOTORISED)
    found = steady.current, steady.fano * steady.current, steady.third_cumulant
    assert found == pytest.approx(series[1:4] * [1, 2, 6], abs=1e-7)


def test_fano_is_undefined_without_a_current():
    assert np.isnan(steady_state(replace(WARM, eta=0, f_drain=WARM.f_source)).fano)
    assert np.isnan(steady_state(replace(COLD, rate_drain=0)).fano)
    assert np.isnan(steady_state(replace(COLD, rate_source=0)).fano)


@pytest.mark.parametrize("model", [COLD, WARM, MOTORISED, replace(WARM, rate_source=1e-4)])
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
    np.testing.assert_allclose(current_noise(model, omegas), net, rtol=1e-6)


@pytest.mark.parametrize("change", [{"kappa": 0}, {"rate_source": 0, "rate_drain": 0}])
def test_a_model_with_no_unique_steady_state_is_refused(change):
    with pytest.raises(ShuttleError, match="no unique steady state"):
        steady_state(replace(COLD, **change))


def test_a_solve_that_fails_says_so():
    with pytest.raises(ShuttleError, match="did not converge"):
        steady_state(Model(levels=10, eta=5))
