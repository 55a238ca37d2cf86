"""A fit uses all of its records, finds the peak from any start, and doubts what it should."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import kstest

from shuttle_engine import (
    Detector,
    Device,
    Model,
    ShuttleError,
    ShuttleWarning,
    fit_record,
    replay,
    simulate_trace,
    trajectories,
)
from shuttle_engine.records.fit.likelihood import maximise

SLOW = Model(levels=2, gamma=0, eta=0, kappa=0.5, rate_source=0.1, rate_drain=0.1)
SHAKEN = Model(levels=8, well="harmonic", gamma=0.2, kappa=0.3, eta=0.4, x0=0, f_source=0.8)
SHAKEN = SHAKEN.replace(rate=0.5)


def rate_by_counting(jumps, count, end):
    """With equal rates, an empty island leaves at f Γ, and a charged one at (2 - f) Γ."""
    charged = ((end - jumps.t) * np.where(jumps.channel.str.endswith("on"), 1, -1)).sum()
    return len(jumps) / (0.45 * (count * end - charged) + 1.55 * charged)


def test_records_with_no_click_count():
    jumps = trajectories(SLOW, 40, 4, seed=2).jumps
    assert jumps.trajectory.nunique() < 30
    fit = fit_record(SLOW, jumps, 4, ["rate"], steps_per_cycle=1, initial=None)
    assert fit.rate == pytest.approx(rate_by_counting(jumps, 40, 4 * np.pi), rel=2e-3)
    assert len(replay(SLOW, (dim := Detector(0.2, 0.2)).observe(jumps), 4, dim, 1).indices) == 40


def test_a_selection_does_not_inherit_the_silent_records_and_is_doubted():
    jumps = trajectories(SLOW, 40, 4, seed=2).jumps
    label, rows = next(iter(jumps.groupby("trajectory")))
    assert replay(SLOW, rows, 4).indices.tolist() == [label]
    each = [jumps[jumps.trajectory == k] for k in range(40)]
    assert len(replay(SLOW, each, 4, steps_per_cycle=1).indices) == 40
    for cut in (jumps[jumps.t < 2 * np.pi], pd.DataFrame(jumps.to_dict("list"))):
        with pytest.warns(ShuttleWarning, match="may lack some that had none"):
            replay(SLOW, cut, 4, steps_per_cycle=1)


def test_the_test_of_fit_is_uniform_however_short_the_records():
    model = SLOW.replace(rate=1)
    jumps = trajectories(model, 500, 2, seed=1, steps_per_cycle=1).jumps
    assert replay(model, jumps, 2, steps_per_cycle=1).p_value > 0.01
    records = [rows for _, rows in jumps.groupby("trajectory")]
    waits = replay(model, records, 2, steps_per_cycle=1).rescaled_waits
    assert abs(waits.mean() - 1) < 4 / len(waits) ** 0.5 < 0.1


def test_a_long_silence_at_the_end_fails_the_test():
    jumps = trajectories(SLOW, 1, 3000, steps_per_cycle=1).jumps
    right, longer = (replay(SLOW, jumps, cycles, steps_per_cycle=1) for cycles in (3000, 3300))
    assert longer.p_value < 1e-6 < 0.01 < right.p_value
    assert kstest(longer.rescaled_waits, "expon").pvalue > 0.01


@pytest.mark.parametrize(
    ("truth", "name", "starts"),
    [
        (SHAKEN.replace(n_bar=0.8), "n_bar", [1e-6, 0]),
        (SHAKEN, "eta", [0]),
        (SHAKEN, "rate", [1e-12, 1e5]),
    ],
)
def test_a_fit_finds_one_peak_from_any_start(truth, name, starts):
    jumps = trajectories(truth, 1, 120, seed=3).jumps
    fair = fit_record(truth, jumps, 120, [name], initial=None)
    for start in starts:
        guess = truth.replace(**{name: start})
        fit = fit_record(guess, jumps, 120, [name], initial=None)
        assert fit[name] == pytest.approx(fair[name], abs=0.1 * fair.errors[name])
        assert fit.errors[name] == pytest.approx(fair.errors[name], rel=0.05)


def test_a_wild_rate_does_not_lead_another_parameter_astray():
    jumps, names = trajectories(SHAKEN, 1, 60).jumps, ["eta", "rate_source", "rate_drain"]
    fair, wild = (
        fit_record(each, jumps, 60, names, initial=None)
        for each in (SHAKEN, SHAKEN.replace(eta=0, rate_source=1e-5, rate_drain=30))
    )
    assert wild.log_likelihood == pytest.approx(fair.log_likelihood, abs=0.02)


POSITIVE, ANY = [0, 1e12], [-1e12, 1e12]


@pytest.mark.parametrize(
    ("surface", "start", "bounds", "top"),
    [
        (lambda x: 50 * np.log(x[0] / 3e-9) - 50 * x[0] / 3e-9, [1e6], [POSITIVE], [3e-9]),
        (lambda x: -50 * (2 * expit(x[0] - 40) - 0.6) ** 2, [-300], [ANY], [39.15]),
        (lambda x: -((x[0] * x[1] - 4) ** 2) - 9 * (x[0] - x[1]) ** 2, [0, 0], [ANY] * 2, [2, 2]),
    ],
)
def test_a_climb_leaves_a_slope_a_plain_and_a_saddle(surface, start, bounds, top):
    start = np.array(start, float)
    peak = maximise(surface, start, np.where(start, abs(start), 0.1), np.array(bounds))
    np.testing.assert_allclose(abs(peak.place), top, rtol=0.02)
    assert peak.reached and not peak.unknown.any()


def test_a_plateau_is_no_peak():
    """This source is always full, which a colder and colder one only approaches."""
    jumps = trajectories(SLOW.replace(f_source=1), 1, 300, steps_per_cycle=1).jumps
    guess = SLOW.replace(temperature_source=1, level_height=-1)
    with pytest.warns(ShuttleWarning, match="level_height.*plateau toward lower"):
        fit = fit_record(guess, jumps, 300, ["level_height"], steps_per_cycle=1)
    assert fit.errors["level_height"] == np.inf


@pytest.mark.parametrize("solve", [replay, fit_record])
def test_a_step_that_is_too_long_is_doubted(solve):
    fast = SHAKEN.replace(rate=40, eta=0.5)
    jumps = trajectories(fast, 1, 1, steps_per_cycle=1024).jumps
    with pytest.warns(ShuttleWarning, match="steps_per_cycle is 32, which is too few"):
        solve(fast, jumps, 1, initial=None)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*steps_per_cycle")
        solve(fast, jumps, 1, steps_per_cycle=1024, initial=None)


@pytest.mark.parametrize(
    "times",
    [pd.to_timedelta([1, 2], "ns"), pd.to_datetime([1, 2]), pd.to_timedelta([1, 2]).astype(object)],
)
def test_a_model_refuses_times_that_have_a_unit(times):
    with pytest.raises(ShuttleError, match=r"Pass the Device|subtract"):
        replay(SLOW, pd.DataFrame({"t": times, "channel": ["source_on", "drain_off"]}), 4)


def test_a_fit_leaves_the_filters_of_warnings_alone(monkeypatch):
    """Another thread would keep whatever filters were set while a trial was solved."""
    jumps, before, during = trajectories(SLOW, 1, 50).jumps, warnings.filters, []
    fit_record(SLOW, jumps, 50, ["rate"])
    changed = Model.replace

    def watched(self, **changes):
        during.append(warnings.filters is before)
        return changed(self, **changes)

    monkeypatch.setattr(Model, "replace", watched)
    fit_record(SLOW, jumps=jumps, cycles=50, vary=["rate"])
    assert during and all(during)


DOT = Device(
    mass=1e-21, frequency=1e8, quality=1e6, temperature_cold=0.2, rate_source=10, rate_drain=10
)
AMPERES = Detector(signal=(185e-12, 170e-12), noise=3e-12)


def test_a_chance_bump_on_a_plateau_is_no_measurement():
    """These readings are independent, though chance correlates them by two standard errors."""
    charge = np.random.default_rng(24).integers(0, 2, 1000)
    assert 2 < np.corrcoef(charge[1:], charge[:-1])[0, 1] * 1000**0.5 < 2.7
    trace = pd.DataFrame({"t": np.arange(1000) / 100, "charge": charge})
    with pytest.warns(ShuttleWarning, match="rate.*plateau toward higher"):
        fit = fit_record(DOT, trace, vary=["rate", "level"])
    assert fit.errors["rate"] == np.inf > fit.errors["level"]


def test_noise_alone_measures_nothing():
    trace = pd.DataFrame({"t": np.arange(300), "signal": np.random.default_rng(0).normal(size=300)})
    with pytest.warns(ShuttleWarning, match="no better than one level"):
        assert {*fit_record(DOT, trace).errors.values()} == {np.inf}


def test_a_guess_at_a_signals_levels_needs_only_their_order():
    trace = simulate_trace(DOT.replace(level=2e-5), 1000, 0.01, detector=AMPERES)
    fit = fit_record(DOT, trace, vary=["level"], detector=Detector(signal=(1, 0)))
    assert fit.level == pytest.approx(2e-5, abs=3 * fit.errors["level"])
    np.testing.assert_allclose(fit.detector.signal, AMPERES.signal, rtol=0.01)


def test_a_failed_test_names_a_glitch_and_a_coarse_converter():
    trace = simulate_trace(DOT, 2000, 0.01, detector=AMPERES)
    glitch = replay(DOT, trace.assign(signal=trace.signal.mask(trace.index == 500, 1e-9))).diagnosis
    rounded = replay(DOT, trace.assign(signal=(trace.signal / 15e-12 - 0.3).round())).diagnosis
    assert "1 of its readings, first at t = 5." in glitch and "rounded" not in glitch
    assert "rounded to steps" in rounded and "glitch" not in rounded


def test_signals_and_levels_in_different_units_are_not_mixed_in_silence():
    amperes = simulate_trace(DOT, 100, 0.01, detector=AMPERES)
    pico = amperes.assign(signal=1e12 * amperes.signal)
    amperes.attrs, pico.attrs = ({"units": {"signal": unit}} for unit in ("A", "pA"))
    with pytest.raises(ShuttleError, match="signals in A and pA"):
        fit_record(DOT, [amperes, pico])
    with pytest.raises(ShuttleError, match="complex numbers in signal"):
        fit_record(DOT, pico.assign(signal=1j * pico.signal))
    for trace, detector in ((pico, AMPERES), (amperes, Detector(signal=(1, 0)))):
        with pytest.warns(ShuttleWarning, match="far from the detector's levels"):
            replay(DOT, trace, detector=detector)


def test_a_wall_clock_suits_a_trace_but_clicks_need_an_origin():
    trace = simulate_trace(DOT, 100, 0.01)
    dated = trace.assign(t=pd.Timestamp("2025-01-31", tz="UTC") + pd.to_timedelta(trace.t, "s"))
    assert replay(DOT, dated).log_likelihood == pytest.approx(replay(DOT, trace).log_likelihood)
    clicks = {"t": 1.79e9 + np.sqrt(np.arange(6)), "channel": ["source_on", "drain_off"] * 3}
    with pytest.raises(ShuttleError, match=r"row 0.*as origin"):
        replay(DOT, clicks, duration=3)
    with pytest.warns(ShuttleWarning, match="clicks in the last.*as origin"):
        replay(DOT, clicks, duration=1.79e9 + 3, samples=2)


def test_a_fit_to_clicks_warns_when_it_fails_the_test():
    times = np.random.default_rng(3).exponential(0.1, 300).cumsum()
    clicks = pd.DataFrame({"t": times, "channel": ["on", "off"] * 150})
    with pytest.warns(ShuttleWarning, match="does not describe the record.*record's length"):
        fit_record(DOT, clicks, duration=times[-1] + 5, detector=Detector(which_lead=False))
