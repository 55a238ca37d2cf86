"""The rate equation: against references, closed forms, the other solvers and the second law."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm, null_space

from devices import at_temperature, first_law_miss, franck_condon, gibbs
from independent import SOLVERS
from shuttle_engine import (
    CutoffWarning,
    Model,
    ModelWarning,
    ShuttleError,
    load_result,
    plot_result,
    save_result,
    steady_state,
    sweep,
)
from shuttle_engine.physics.eigenstates import franck_condon as overlaps
from shuttle_engine.solvers.rates.equation import RateEquation


def exactly(values, rel):
    return pytest.approx(values, rel=rel, abs=0)


@pytest.mark.parametrize("case", SOLVERS["rates"]["cases"])
def test_it_meets_the_reference(case):
    steady = steady_state(Model.from_temperatures(**case["model"]), "rates")
    assert {name: steady[name] for name in case["values"]} == exactly(case["values"], 1e-5)
    assert (steady.solver, steady.power_field) == ("rates", 0)


@pytest.mark.parametrize("row", SOLVERS["qmeq"]["rows"])
def test_it_meets_qmeq(row):
    """At 70 levels: with more, the warmest row's phonons rise by 1.3e-5 of themselves."""
    model = franck_condon(row["coupling"], row["temperature"], row["bias"], levels=70)
    steady = steady_state(model, "rates")
    found = steady.current / model.rate_source, steady.phonons
    assert found == exactly((row["current_over_rate"], row["phonons"]), 1e-5)


@pytest.mark.parametrize("coupling", [5, 8])
def test_a_current_in_franck_condon_blockade_keeps_its_digits(coupling):
    steady = steady_state(franck_condon(coupling, 0.01, 1), "rates")
    assert steady.current == exactly(1e-3 * np.exp(-(coupling**2)) / 2, 1e-10)
    assert steady.fano == exactly(0.5, 1e-10)


def test_avalanches_have_a_giant_fano_factor_until_the_oscillator_is_damped():
    model = franck_condon(4, 0.05, 3)
    assert steady_state(model, "rates").fano == pytest.approx(165, rel=0.01)
    assert steady_state(model.replace(kappa=1e-3), "rates").fano == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(("field", "steepness"), [(1.3, 0.2), (0, -0.3), (-2, 0), (0.4, 0.4)])
def test_the_overlaps_are_those_of_matrix_exponentials(field, steepness):
    a = np.diag(np.sqrt(np.arange(1, 120)), 1)
    exact = expm(field * (a - a.T) / np.sqrt(2)) @ expm(steepness * (a + a.T) / np.sqrt(2))
    found = overlaps(field, steepness, 30)
    expected = exact[found.targets.clip(0, 29), np.arange(30)] ** 2
    inside = (found.targets >= 0) & (found.targets < 30)
    np.testing.assert_allclose(found.weights[inside], expected[inside], rtol=1e-8, atol=1e-13)
    np.testing.assert_allclose(found.weights.sum(0)[:5], (exact**2).sum(0)[:5], rtol=1e-8)


def test_the_banded_solve_and_its_cumulants_are_those_of_the_dense_generator():
    leads = {"temperature_source": 9, "bias": 5, "field": 0.02, "eta": 0.002, "kappa": 1e-4}
    model = at_temperature(4, 1e-3, levels=150, **leads)
    equation, steady = RateEquation(model), steady_state(model, "rates")
    assert 3 * equation.width < 150
    generator = equation.generator()
    exact = null_space(generator)[:, 0]
    np.testing.assert_allclose(steady.populations.ravel(), exact / exact.sum(), atol=1e-11)
    on, off = (equation.matrix([channel]) for channel in equation.channels[2:])
    fields = np.linspace(-0.06, 0.06, 7)
    tilted = (generator + np.expm1(s) * off + np.expm1(-s) * on for s in fields)
    growth = np.polyfit(fields, [np.linalg.eigvals(each).real.max() for each in tilted], 6)
    found = steady.current, steady.fano * steady.current, steady.third_cumulant
    assert found == exactly(tuple(growth[-2:-5:-1] * [1, 2, 6]), 1e-4)


@pytest.mark.parametrize("well", ["harmonic", "half_harmonic"])
def test_as_every_rate_shrinks_it_approaches_the_lindblad_solver(well):
    def miss(scale):
        rates = {"gamma": 0.3, "kappa": 0.4, "kappa_hot": 0.2, "rate_source": 1, "rate_drain": 0.6}
        rates = {name: scale * rate for name, rate in (rates | {"kappa_load": 0.1}).items()}
        model = Model(
            **rates, well=well, levels=32, eta=0.2, x0=1, n_bar=0.2, lift=0.3, f_drain=0.1
        )
        ours, theirs = steady_state(model, "rates"), steady_state(model)
        names = ("charge", "phonons", "current", "fano", "heat_cold", "power_load")
        return max(abs(ours[name] / theirs[name] - 1) for name in names)

    with pytest.warns(ModelWarning, match="slow_tunnelling.*not slow"):
        fast = miss(0.3)
    slow = miss(0.03)
    assert slow < 2e-3
    assert slow < fast / 20


def test_with_warm_leads_it_meets_the_phase_space_solver():
    baths = {"kappa": 2e-4, "kappa_load": 1e-4, "lift": 0.2, "kappa_hot": 1e-4, "gamma": 6e-3}
    leads = {"temperature_source": 25, "level_height": 8, "bias": 60, "field": 1.5, "eta": 0.03}
    model = at_temperature(15, 1e-3, **baths, **leads)
    slow, warm = (steady_state(model, solver) for solver in ("rates", "phase_space"))
    shared = {*slow} & {*warm} - {"p", "control", "power_field"}
    assert len(shared) > 18
    assert {q: slow[q] for q in shared} == exactly({q: warm[q] for q in shared}, 3e-3)
    assert slow.control == exactly(warm.control + warm.power_field, 3e-3)


def logarithmic(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


MECHANICS = st.fixed_dictionaries(
    {
        "well": st.sampled_from(["harmonic", "half_harmonic"]),
        "field": st.floats(-3, 3),
        "eta": st.floats(0, 0.3),
        "x0": st.floats(-1, 2),
        "level_height": st.floats(-4, 4),
        "kappa": logarithmic(1e-8, 1e-3),
        "kappa_hot": logarithmic(1e-8, 1e-3),
        "kappa_load": logarithmic(1e-8, 1e-3),
        "rate_drain": logarithmic(1e-7, 1e-3),
    }
)
TEMPERATURE = logarithmic(0.2, 3)


def with_hot_bath(model, temperature):
    spacing = model.spacing
    return model.replace(gamma=2 * spacing * model.kappa_hot / np.expm1(spacing / temperature))


@settings(max_examples=200)
@given(MECHANICS, st.tuples(*[TEMPERATURE] * 4), st.floats(0, 0.95), st.floats(-6, 6))
def test_both_laws_hold_and_equilibrium_is_gibbss(mechanics, temperatures, lift, bias):
    cold, hot, source, drain = temperatures
    still = with_hot_bath(at_temperature(cold, 1e-4, levels=24, **mechanics), cold)
    resting = steady_state(still, "rates")
    energies = RateEquation(still).energies + np.array([[0], [still.leads.level_height]])
    weights = np.exp(-(energies - energies.min()) / cold)
    np.testing.assert_allclose(resting.populations, weights / weights.sum(), rtol=1e-9, atol=1e-200)
    assert (resting.current, resting.entropy_production) == (0, 0)

    engine = with_hot_bath(still, hot).replace(
        temperature_source=source, temperature_drain=drain, lift=lift * still.spacing
    )
    unbiased, biased = (steady_state(engine.replace(bias=each), "rates") for each in (0, bias))
    for steady in (unbiased, biased):
        assert steady.entropy_production >= 0
        assert first_law_miss(steady) < 1e-6 or abs(steady.heat_cold) < 1e-15
    assert not unbiased.efficiency_total > 1 - min(temperatures) / max(temperatures)


def test_auto_chooses_levels_that_hold_a_hot_state_and_two_thousand_are_allowed():
    model = at_temperature(100, 1e-4, kappa=1e-6, field=0.2, level_height=50)
    for levels in ("auto", 2000):
        steady = steady_state(model.replace(levels=levels), "rates")
        assert {name: steady[name] for name in gibbs(model)} == exactly(gibbs(model), 1e-3)
    with pytest.raises(ShuttleError, match=r"levels is 2000.*512.*phase_space"):
        steady_state(steady.model)


def test_too_few_levels_are_warned_of_even_if_the_top_ones_empty_at_once():
    model = franck_condon(5, 0.1, 80, kappa=1e-2, rate_source=1e-7, rate_drain=1e-7, levels=16)
    with pytest.warns(CutoffWarning, match="of the tunnelling ends in the top tenth"):
        steady_state(model, "rates")
    enough = steady_state(model.replace(levels="auto"), "rates")
    assert enough.current == exactly(0.5e-7, 0.01)


def test_two_wells_that_no_kept_rate_joins_are_not_weighed_by_chance():
    model = franck_condon(30, 1, 0, level_height=-3, kappa=1e-3)
    with pytest.warns(CutoffWarning, match="no rate among them"):
        steady_state(model.replace(levels=16), "rates")
    assert steady_state(model, "rates").charge == pytest.approx(gibbs(model)["charge"], rel=1e-9)
    with pytest.raises(ShuttleError, match="more than its limit"):
        steady_state(franck_condon(130, 200, 0, level_height=-900), "rates")


def test_the_conductance_has_a_sideband_at_each_phonon_and_their_weights_are_poissons():
    model = franck_condon(1.5, 0.02, 0, kappa=1e-2, rate_source=1e-7, rate_drain=1e-7)
    table = sweep(model, bias=[0, 1, 2, 3, 4], solver="rates", quantities=["conductance"])
    weights = np.exp(-2.25) * np.array([1, 2.25, 2.25**2 / 2])
    np.testing.assert_allclose(table.current[[1, 3]], 0.5e-7 * weights.cumsum()[:2], rtol=1e-3)
    np.testing.assert_allclose(table.conductance[0], 0.5e-7 * weights[0] / 0.08, rtol=1e-3)
    assert table.conductance[[1, 3]].max() < 1e-6 * table.conductance[[0, 2, 4]].min()
    assert (table.converged & table.valid).all()


def test_a_state_saves_loads_and_plots(tmp_path):
    steady = steady_state(franck_condon(1, 0.2, 1), "rates")
    save_result(steady, tmp_path / "state.parquet")
    loaded = load_result(tmp_path / "state.parquet")
    np.testing.assert_array_equal(loaded.populations, steady.populations)
    assert (loaded.solver, loaded.current, loaded.model) == ("rates", steady.current, steady.model)
    assert plot_result(loaded).axes[0].get_ylabel() == "population"
