"""A hot bath with a temperature, a bias, and SI units."""

from dataclasses import replace

import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import e, hbar, k
from scipy.special import expit

from independent import BIASED, REFERENCE, QutipEngine
from shuttle_engine import (
    Device,
    Model,
    ModelWarning,
    ShuttleError,
    ShuttleWarning,
    classical_steady_state,
    evolve,
    liouvillian_eigenvalues,
    plot_result,
    steady_state,
    sweep,
)
from shuttle_engine.units import in_words

SHEET = {"mass": 1e-21, "frequency": 1e8, "quality": 1e4, "well": "harmonic", "gap": 1e-8}
SHEET |= {"tunnelling_length": 1e-10, "resistance": 1e6, "temperature_source": 1}
COLD = Device(**SHEET).replace(
    quality=10,
    rate=1e7,
    temperature_source=0.02,
    temperature_drain=0.01,
    temperature_cold=0.002,
    bias=2e-6,
)


@pytest.mark.parametrize("case", REFERENCE["hot_bath_and_bias"]["cases"])
def test_a_hot_bath_and_a_bias_match_the_reference(case):
    steady = steady_state(Model.from_temperatures(**case["model"]))
    assert {name: steady[name] for name in case["values"]} == pytest.approx(
        case["values"], abs=1e-8
    )


def test_a_moving_level_matches_qutip_and_keeps_both_laws():
    engine, steady = QutipEngine(BIASED), steady_state(BIASED)
    exact = qutip.steadystate(engine.hamiltonian, engine.jumps)
    assert qutip.tracedist(steady.to_qutip(), exact) < 1e-7
    large = steady_state(replace(BIASED, levels=40))
    assert large.heat_hot + large.control + large.power_field == pytest.approx(
        large.heat_cold, rel=1e-6
    )
    # The leads' entropy is the heat that they are given, each over its temperature.
    x = QutipEngine(large.model).observables["x"]
    state, jumps = large.to_qutip(), large.model.to_qutip().monitored
    level, leads = 1 - BIASED.field * (x - BIASED.x0), 0
    for (on, off), mu, temperature in zip((jumps[:2], jumps[2:]), (1.5, -1.5), (4, 2), strict=True):
        leads += (
            qutip.expect((off.dag() * off - on.dag() * on) * (level - mu), state).real / temperature
        )
    baths = large.heat_cold * np.log1p(1 / 0.3) - large.heat_hot * np.log1p(1 / BIASED.n_hot)
    assert large.entropy_production == pytest.approx(baths + leads, rel=1e-6)


@pytest.mark.parametrize("well", ["harmonic", "half_harmonic"])
def test_a_charged_island_with_no_other_bath_settles_at_the_hot_baths_phonons(well):
    model = Model(well=well, kappa=0, kappa_hot=0.2, gamma=0.4)
    assert steady_state(model, charge=1).phonons == pytest.approx(1 / model.spacing, rel=1e-3)
    with pytest.raises(ShuttleError, match="no unique steady state"):
        steady_state(model, charge=0)


@pytest.mark.parametrize("temperature", [3, 5])
def test_the_leads_damp_a_nanotube(temperature):
    leads = {"temperature_source": temperature, "temperature_drain": temperature, "level_height": 1}
    model = Model.from_temperatures(
        **leads,
        well="harmonic",
        gamma=0,
        eta=0,
        x0=0,
        field=0.2,
        rate_source=0.5,
        rate_drain=0.5,
        kappa=0.02,
        levels=24,
        moving_level=True,
    )
    (mode,), f = liouvillian_eigenvalues(model, 1, 1), expit(-1 / temperature)
    assert -2 * mode.real - 0.02 == pytest.approx(0.04 * f * (1 - f) / (2 * temperature), rel=0.05)


def test_at_one_temperature_the_classical_state_is_gibbss():
    """For weak damping: L[a] pulls toward the empty well's centre, and not the charged one's."""
    leads = {
        "temperature_source": 3,
        "temperature_drain": 3,
        "level_height": 1,
        "moving_level": True,
    }
    model = Model.from_temperatures(
        **leads,
        well="harmonic",
        n_bar=3,
        kappa=0.01,
        kappa_hot=0.01,
        gamma=0.06,
        field=0.8,
        eta=0.1,
        x0=0,
    )
    steady, charge = classical_steady_state(model, tolerance=0.007), expit(-(1 - 0.8**2 / 2) / 3)
    for name, value in {"current": 0, "charge": charge, "phonons": 3 + charge * 0.8**2 / 2}.items():
        assert abs(steady[name] - value) < 4 * steady[f"{name}_error"], name


def test_without_motion_the_curve_is_the_resonant_levels():
    leads = {"temperature_source": 0.5, "temperature_drain": 0.2, "level_height": 0}
    model = Model.from_temperatures(**leads, eta=0, gamma=0, rate_drain=3, levels=4)
    points = sweep(model, bias=[-3, 0, 2], level_height=[-1, 0.5])
    source, drain = (
        expit((s * points.bias / 2 - points.level_height) / t) for s, t in ((1, 0.5), (-1, 0.2))
    )
    np.testing.assert_allclose(points.current, 0.75 * (source - drain), rtol=1e-7)
    assert points.converged.all()


@given(
    st.sampled_from(["harmonic", "half_harmonic"]),
    st.floats(0.1, 1.5), st.floats(0.05, 0.6), st.floats(0, 0.3), st.floats(-0.4, 0.4),
    st.floats(-3, 3), st.floats(0.01, 0.9), st.booleans(),
)  # fmt: skip
def test_the_battery_keeps_to_the_second_laws_bound(
    well, n_hot, n_bar, eta, field, bias, lift, moving
):
    leads = {"temperature_source": 4, "temperature_drain": 2.5, "level_height": 0.5, "bias": bias}
    baths = {"kappa": 0.2, "n_bar": n_bar, "kappa_hot": 0.3, "kappa_load": 0.1, "lift": lift}
    model = Model.from_temperatures(
        **leads, **baths, well=well, levels=32, eta=eta, x0=1, field=field, moving_level=moving
    )
    s = steady_state(model := replace(model, gamma=2 * model.spacing * 0.3 * n_hot), fano=False)
    cold, hot = (model.spacing / np.log1p(1 / n) for n in (n_bar, n_hot))
    assert s.carnot == pytest.approx(1 - cold / hot)
    in_leads = s.entropy_production - s.heat_cold / cold + s.heat_hot / hot
    residual = abs(s.heat_hot + s.control + s.power_field - s.heat_cold - s.power_load)
    assert (
        s.power_load
        <= s.carnot * s.heat_hot + s.control + s.power_field + cold * in_leads + residual
    )


def test_a_moving_level_between_cold_leads_is_warned_of_and_a_half_used_bias_refused():
    with pytest.warns(ModelWarning, match="over kT of the colder lead, is 2 .*sidebands"):
        steady_state(BIASED.replace(temperature_drain=0.5))
    with pytest.raises(ShuttleError, match="Give temperature_drain"):
        Model.from_temperatures(temperature_source=1, level_height=0, bias=1)
    with pytest.raises(ShuttleError, match="with a moving level"):
        replace(BIASED, f_source=0.1)


def test_the_worked_example():
    device = Device(**SHEET)
    model, watt = device.model, device.si_unit("heat_hot", "hbar omega^2")
    found = device.length, model.eta, watt[0], model.kappa_hot, model.n_hot, model.gamma
    assert found == pytest.approx(
        (12.96e-12, 0.1296, 4.163e-17, 4.085e-4, 207.9, 0.1698), rel=4e-4, abs=0
    )
    assert device.replace(well="half_harmonic").omega == pytest.approx(np.pi * 1e8)
    pushed = device.replace(bias=1e-3, coupling=1e-14).model
    assert pushed.field == pytest.approx(
        (1e-14 + e * 1e-3 / 1e-8) * 12.955e-12 / (hbar * 2e8 * np.pi), rel=1e-4
    )


def test_results_and_sweeps_come_back_in_si_units():
    still = COLD.replace(tunnelling_length=None, gap=None, resistance=0)
    amperes = e * 5e6 * (expit(e * 1e-6 / (k * 0.02)) - expit(-e * 1e-6 / (k * 0.01)))
    steady = still.to_si(steady_state(still.model))
    assert (steady.current / amperes, steady.units["current"]) == (pytest.approx(1), "A")
    assert f"current: {amperes * 1e15:.4g} fA" in repr(steady)
    assert still.to_si(evolve(still.model, 2)).to_frame().t.iat[-1] == pytest.approx(2e-8)
    points = sweep(still, frequency=[1e8, 2e8], solver="rates")
    np.testing.assert_allclose(points.current, amperes, rtol=1e-6)
    (ax,) = plot_result(points, ["current"]).axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("frequency (MHz)", "current (fA)")
    assert in_words(1e-21, "kg") == "1 ag"


def test_the_checks_give_each_approximation_a_ratio_and_a_verdict():
    checks, steady = COLD.checks.set_index("check"), COLD.steady_state()
    assert checks.ratio["no_sidebands"] == pytest.approx(hbar * 2e8 * np.pi / (k * 0.01))
    assert checks.ratio["amplitude_inside_gap"] == pytest.approx(
        12.955e-12 * (2 * steady.phonons + 1) ** 0.5 / 5e-9, rel=1e-3
    )
    kelvin = {f"temperature_{side}": 1 for side in ("source", "drain", "cold")}
    verdicts = COLD.replace(resistance=0, rate=1e9, **kelvin).checks.set_index("check").verdict
    assert verdicts[["no_sidebands", "amplitude_inside_gap"]].tolist() == ["holds", "holds"]
    assert {*verdicts[["kicks_share", "slow_tunnelling"]]} == {"does not apply"}
    shut = Device(**SHEET).checks.set_index("check").verdict
    assert shut[["negligible_friction", "kicks_share"]].tolist() == ["does not apply", "unknown"]


@pytest.mark.parametrize(
    ("name", "value", "unit"),
    [
        ("mass", 1, "kg"),
        ("frequency", 100, "Hz"),
        ("gap", 10, "m"),
        ("tunnelling_length", 0.1, "m"),
        ("rate_drain", -5, "1/s"),
        ("level", 1.6e-22, "eV"),
        ("coupling", 2, "N"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_value_in_the_wrong_unit_is_told_the_right_one(name, value, unit):
    with pytest.raises((ShuttleError, ShuttleWarning), match=f"{name} is.*It is in {unit};"):
        Device(**SHEET | {name: value})
