"""Clicks and traces on the rate equation, for a model and for a device."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm, logm, null_space
from scipy.signal import lfilter
from scipy.stats import norm

from shuttle_engine import (
    Detector,
    Device,
    Model,
    ModelWarning,
    ShuttleError,
    ShuttleWarning,
    fit_record,
    load_result,
    plot_result,
    read_jumps,
    read_trace,
    replay,
    save_result,
    simulate_trace,
    trajectories,
)
from shuttle_engine.solvers.rates.equation import RateEquation

# From dense matrix exponentials of the same rate equation, in another program.
SLOW = {
    "model": {
        "well": "harmonic",
        "levels": 40,
        "gamma": 0,
        "kappa": 1e-09,
        "eta": 0,
        "field": 2.5,
        "x0": 1.25,
        "rate_source": 1e-07,
        "rate_drain": 1e-07,
        "temperature_source": 0.2,
        "temperature_drain": 0.2,
        "level_height": 0,
        "bias": 3,
        "detailed_balance": True,
    },
    "clicks": {
        "record": [
            [9868800.0, "drain_off"],
            [12097600.0, "source_on"],
            [24152500.0, "drain_off"],
            [48113800.0, "drain_on"],
            [127505000.0, "drain_off"],
            [148969000.0, "source_on"],
            [250742000.0, "drain_off"],
            [269256000.0, "source_on"],
            [290891000.0, "drain_off"],
            [379098000.0, "source_on"],
            [381506000.0, "drain_off"],
        ],
        "end": 400000000.0,
        "log_likelihood": -206.025258,
        "log_likelihood_source_80_drain_60": -209.445866,
    },
    "trace": {
        "spacing": 20000000.0,
        "charge": [0, 0, 1, 1, 1, 0, 1, 0, 0, 0, 0, 1, 1, 0, 1, 1],
        "log_likelihood": -11.787089,
    },
}
SIDEBANDS = Model.from_temperatures(**SLOW["model"])
SHEET = {"mass": 1e-21, "frequency": 1e8, "quality": 1e6, "well": "harmonic"}
DOT = Device(**SHEET, temperature_cold=0.185, rate_source=10, rate_drain=10, level=5e-6)
SENSOR = Detector(signal=(2e-10, 5e-10), noise=(1e-10, 0.8e-10))
CHARGE = Detector(which_lead=False)


def clicks(rows):
    return pd.DataFrame(rows, columns=["t", "channel"])


def both_rates(device):
    """Onto the island and off it, in 1/s."""
    return 2 * device.rate_source * np.array([device.model.f_source, 1 - device.model.f_source])


def telegraph(count, seed=0):
    """The true clicks of DOT, in seconds, and when the last wait ends."""
    stays = np.random.default_rng(seed).exponential(1 / both_rates(DOT), (count // 2 + 1, 2))
    t = stays.ravel().cumsum()
    return pd.DataFrame({"t": t[:count], "channel": ["on", "off"] * (count // 2)}), t[count]


def test_it_meets_the_reference():
    known = SLOW["clicks"]
    for detector, name in ((Detector(), ""), (Detector(0.8, 0.6), "_source_80_drain_60")):
        given = clicks(known["record"]), known["end"] / SIDEBANDS.cycle, detector
        run = replay(SIDEBANDS, *given, solver="rates", initial="steady")
        assert run.log_likelihood == pytest.approx(known[f"log_likelihood{name}"], abs=1e-5)
    known = SLOW["trace"]
    trace = {"t": known["spacing"] * np.arange(16), "charge": known["charge"]}
    found = replay(SIDEBANDS, trace).log_likelihood
    assert found == pytest.approx(known["log_likelihood"], abs=1e-5)


def steady_of(generator):
    state = null_space(generator / abs(generator).max(), 1e-14)[:, 0]
    return state / state.sum()


@pytest.mark.parametrize(
    "model",
    [
        SIDEBANDS.replace(levels=24, field=1.5, kappa=3e-5, eta=0.1),  # few modes outlast a wait
        SIDEBANDS.replace(levels=12, well="half_harmonic", field=1, kappa=1e-7, gamma=1e-7),
        SIDEBANDS.replace(levels=12, field=0, kappa=1e-7, gamma=1e-7),  # two states
    ],
)
@pytest.mark.parametrize("timing", ["even", "gaps", "uneven"])
def test_a_signal_has_the_likelihood_of_dense_exponentials(model, timing):
    random, generator = np.random.default_rng(1), RateEquation(model).generator()
    steps = {"even": np.ones(9), "gaps": random.integers(1, 9, 9), "uneven": random.random(9) + 0.1}
    trace = simulate_trace(model, 9, 5e6, 2, SENSOR).assign(t=5e6 * steps[timing].cumsum())
    trace.loc[4, "signal"] = np.nan
    state, charges = steady_of(generator), []
    for wait, reading in zip(np.diff(trace.t, prepend=0), trace.signal, strict=True):
        chances = np.nan_to_num(norm.pdf(reading, SENSOR.signal, SENSOR.noise), nan=1)
        state = np.repeat(chances, model.levels) * (expm(generator * wait) @ state)
        charges.append(state[model.levels :].sum() / state.sum())
    run = replay(model, trace, detector=SENSOR)
    assert run.log_likelihood == pytest.approx(np.log(state.sum()), abs=1e-6)
    np.testing.assert_allclose([run.charge[0], run.readings().charge], [charges] * 2, atol=1e-6)


@pytest.mark.parametrize("detector", [Detector(), Detector(0.9, 0.5, which_lead=False)])
def test_clicks_have_the_state_and_the_waits_of_dense_exponentials(detector):
    model = SIDEBANDS.replace(levels=24, field=1.5, kappa=3e-6, eta=0.1)
    equation, record = RateEquation(model), detector.observe(clicks(SLOW["clicks"]["record"]))
    shares = zip(detector.efficiencies, equation.channels, strict=True)
    seen, names = [share * equation.matrix([each]) for share, each in shares], detector.channels
    state, clock, waits = steady_of(equation.generator()), 0, []
    for t, channel in [*record.itertuples(index=False), (4e8, None)]:
        before, state = state.sum(), expm((equation.generator() - sum(seen)) * (t - clock)) @ state
        waits.append(np.log(before / state.sum()))
        if channel:
            state, clock = sum(seen[names.index(channel) :: len(names)]) @ state, t
    for samples in (1, 50):
        options = {"solver": "rates", "initial": "steady", "samples": samples}
        run = replay(model, record, 4e8 / model.cycle, detector, **options)
        assert run.log_likelihood == pytest.approx(np.log(state.sum()), abs=1e-6)
        np.testing.assert_allclose([*run.rescaled_waits, run.last_wait], waits, atol=1e-6)
        np.testing.assert_allclose(run.states[0].ravel(), state / state.sum(), atol=1e-7)


@pytest.mark.parametrize("rate", [1e-3, 10, 1e7])
def test_a_fast_bath_and_a_wild_guess_cost_no_digits(rate):
    """The bath is up to 1e13 times as fast as the leads, and a wait up to 1e6 lifetimes long."""
    record, end = telegraph(40)
    device = DOT.replace(quality=100, temperature_cold=0.005, level=3e-7, levels=12, rate=rate)
    (on, off), stays = both_rates(device), np.diff([0, *record.t, end])
    exact = 20 * np.log(on * off) - on * stays[::2].sum() - off * stays[1::2].sum()
    for each in (device, device.replace(coupling=1e-26)):
        run = replay(each, record, duration=end, detector=CHARGE, samples=1)
        assert run.log_likelihood == pytest.approx(exact, rel=1e-7)


def test_the_two_solvers_approach_each_other_as_the_tunnelling_slows():
    record, gaps = clicks(SLOW["clicks"]["record"][1:]), []
    for rate in (0.1, 0.01, 0.001):
        model = Model(levels=10, well="harmonic", eta=0.3, x0=0, gamma=0, f_drain=0.2)
        given = model.replace(rate=rate, kappa=0.3), record.assign(t=record.t * 3e-8 / rate)
        with pytest.warns(ModelWarning, match="slow_tunnelling"):
            slow = replay(*given, 12 / rate / model.cycle, solver="rates")
        full = replay(*given, 12 / rate / model.cycle, steps_per_cycle=64, samples=1)
        gaps.append(abs(slow.log_likelihood - full.log_likelihood))
    assert gaps[0] > gaps[1] > gaps[2] < 0.02 * gaps[0]


def test_a_hot_device_has_the_same_likelihood_with_a_larger_hbar(monkeypatch):
    hot = DOT.replace(temperature_cold=0.07, quality=1e8, bias=2e-5, coupling=3e-14)
    hot = hot.replace(tunnelling_length=1e-9, gap=1e-7, resistance=500)
    trace = simulate_trace(hot, 5000, 0.02)
    exact = replay(hot, trace, samples=9)
    monkeypatch.setattr("shuttle_engine.records.filters.hbar_scaling.MOST_PHONONS", 10)
    monkeypatch.setattr("shuttle_engine.records.filters.hbar_scaling.COARSE_PHONONS", 6)
    coarse = replay(hot, trace, samples=9)
    assert coarse.model.chooses_levels and coarse.states.size < exact.states.size
    assert coarse.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.1)
    for name in ("x", "phonons"):
        np.testing.assert_allclose(coarse[name], exact[name], rtol=0.02, atol=1e-20)
    monkeypatch.setattr("shuttle_engine.records.filters.hbar_scaling.COARSE_PHONONS", 0.3)
    with pytest.warns(ModelWarning, match="ħ was made larger"):
        replay(hot, trace, samples=1)


def test_a_length_need_not_be_a_whole_number_of_steps():
    model = Model(levels=8, gamma=0.5, kappa=0.3, eta=0.3, x0=1.5)
    record = clicks([(1.0, "source_on"), (3.0, "drain_off")])
    odd = replay(model, record, 1.2345, steps_per_cycle=1024)
    whole = replay(model, record, 1.2345, steps_per_cycle=2000)
    assert odd.t[-1] == pytest.approx(1.2345 * model.cycle)
    assert odd.log_likelihood == pytest.approx(whole.log_likelihood, abs=1e-3)


def test_a_device_is_fitted_in_seconds_and_in_its_own_fields():
    record, end = telegraph(400)
    stays = np.diff([0, *record.t, end])
    guess, options = DOT.replace(rate=1e8, level=0), {"detector": CHARGE, "initial": None}
    fit = fit_record(guess, record, duration=end, vary=["rate", "level"], **options)
    counted = 200 / np.array([stays[::2].sum(), stays[1::2].sum()])
    np.testing.assert_allclose(both_rates(fit.device), counted, rtol=3e-3)
    assert fit.errors["rate"] == pytest.approx(np.hypot(*counted) / 2 / 200**0.5, rel=0.02)
    assert (fit.to_frame().unit.tolist(), fit.solver) == (["1/s", "eV"], "rates")
    assert fit_record(guess, record, end, ["rate", "level"], **options).values == fit.values
    with pytest.raises(ShuttleError, match=r"vary has 'eta'.*numbers of the device"):
        fit_record(DOT, record, end, ["eta"], CHARGE)


@pytest.mark.filterwarnings("ignore:.*(grid of times|sidebands)")
def test_a_frames_unit_of_time_is_used_once(tmp_path):
    device = Device(**SHEET | {"quality": 10}, temperature_cold=0.006, levels=8)
    device, path = device.replace(rate=2e8, tunnelling_length=1e-10), tmp_path / "clicks.csv"
    jumps = trajectories(device.model, 1, 6, steps_per_cycle=8).jumps
    natural, seconds = replay(device.model, jumps, 6), device.to_si(jumps)
    frames = [jumps, seconds, seconds.to_dict("list")]
    frames.append(jumps.assign(t=pd.to_timedelta((seconds.t * 1e9).round(), "ns")))
    seconds.assign(t=1e6 * seconds.t).to_csv(path)
    frames += [read_jumps(path, unit) for unit in ("us", 1e-6, device.time_unit("us"))]
    path.write_text(path.read_text().replace(",t,", ",time (µs),"))
    for frame in [*frames, read_jumps(path)]:
        run = replay(device, frame, duration=6e-8)
        rounded = getattr(frame["t"], "dtype", np.dtype(float)).kind == "m"
        expected = natural.log_likelihood + len(jumps) * np.log(device.omega)
        assert run.log_likelihood == pytest.approx(expected, abs=1 if rounded else 1e-6)
    np.testing.assert_allclose(run.x, device.to_si(natural).x, atol=1e-20)
    assert (device.to_si(run).t[-1], run.units["x"]) == (pytest.approx(6e-8), "m")
    with pytest.raises(ShuttleError, match="Pass the Device"):
        replay(device.model, seconds, 6)
    with pytest.warns(ShuttleWarning, match="says that its times are in us"):
        replay(device.model, read_jumps(path), 6e-2 / device.model.cycle)


def sampled(record, end, spacing):
    t = np.arange(0, end, spacing)
    return pd.DataFrame({"t": t, "charge": np.searchsorted(record.t, t) % 2})


def test_missed_events_are_allowed_for_in_a_trace_and_in_its_clicks():
    trace = sampled(*telegraph(6000), 0.025)
    counts = pd.crosstab(trace.charge[1:].to_numpy(), trace.charge[:-1].to_numpy()).to_numpy()
    generator = logm(counts / counts.sum(axis=0)) / 0.025
    flips = trace[trace.charge.diff().abs() == 1]
    flips = pd.DataFrame({"t": flips.t, "channel": np.where(flips.charge, "on", "off")})
    options = {"vary": ["rate", "level"], "duration": trace.t.max()}
    assert len(flips) < 0.82 * 6000
    for record in (trace, flips, trace.assign(signal=3 * trace.charge - 7).drop(columns="charge")):
        fit = fit_record(DOT, record, detector=CHARGE, **options)
        np.testing.assert_allclose(both_rates(fit.device), -generator.diagonal(), rtol=2e-3)
    with pytest.warns(ShuttleWarning, match="grid of times 0.025 apart.*too low"):
        fit_record(DOT, flips, detector=Detector(0.99, 0.99, which_lead=False), **options)


def test_a_signals_levels_and_noise_are_found_whichever_is_higher(tmp_path):
    inverted = Detector(signal=SENSOR.signal[::-1], noise=SENSOR.noise)
    for sensor, vary in ((SENSOR, ["rate", "level"]), (inverted, ["rate"])):
        simulate_trace(DOT, 5000, 0.02, 1, sensor).to_csv(tmp_path / "trace.csv", index=False)
        fit = fit_record(DOT.replace(rate=3), read_trace(tmp_path / "trace.csv"), vary=vary)
        truth = [*[10, DOT.level][: len(vary)], *sensor.signal, *sensor.noise]
        assert (abs(fit.to_frame().value - truth) < 3.5 * fit.to_frame().error).all()
    save_result(fit, tmp_path / "fit.parquet")
    loaded = load_result(tmp_path / "fit.parquet")
    assert (loaded.device, loaded.detector, loaded.p_value) == (
        fit.device,
        fit.detector,
        fit.p_value,
    )
    assert len(plot_result(loaded).axes) == 4
    again = replay(fit.device, read_trace(tmp_path / "trace.csv"))
    assert again.log_likelihood == pytest.approx(fit.log_likelihood, abs=1)


def test_bunching_shows_an_oscillator_and_gives_its_coupling_and_damping():
    truth = {"rate": 300, "coupling": 6e-13, "quality": 1e8}
    tube = DOT.replace(frequency=1e9, temperature_cold=0.02, bias=3e-5, level=2.85e-5, **truth)
    trace = simulate_trace(tube.replace(levels=16), 15_000, 1e-3)
    with pytest.warns(ShuttleWarning, match="dwell times"):
        fit_record(tube.replace(coupling=0, level=0), trace, vary=["rate", "level"])
    fit = fit_record(tube.replace(coupling=5e-13, quality=3e7, levels=16), trace, vary=truth)
    for name, value in truth.items():
        assert abs(fit[name] - value) < 3 * fit.errors[name] < value


def test_the_test_of_a_trace_keeps_its_level():
    traces = [simulate_trace(DOT, 1500, 0.025, seed, SENSOR) for seed in range(150)]
    found = np.array([replay(DOT, each, detector=SENSOR).p_value for each in traces])
    assert 2 <= (found < 0.05).sum() <= 15
    assert 0.42 < found.mean() < 0.62


def test_a_coarse_converter_does_not_fail_the_test():
    trace = simulate_trace(DOT, 20_000, 0.02, 1, Detector(signal=(0, 6), noise=1.8))
    assert replay(DOT, trace.assign(signal=trace.signal.round())).p_value > 0.01


def test_a_record_with_no_click_bounds_the_rate():
    """The log-likelihood is -ΓT when f is a half, so it falls by a half at Γ = 1/2T."""
    with pytest.warns(ShuttleWarning, match="ends at a limit of rate"):
        fit = fit_record(DOT.replace(level=0), clicks([]), duration=10)
    assert (fit.rate, fit.errors["rate"]) == pytest.approx((0, 0.05), abs=1e-4)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda y, n: y + 2e-10 * n * (np.cumsum(np.diff(n, prepend=0) > 0) % 2), "two Gaussians"),
        (lambda y, n: lfilter([0.6], [1, -0.4], y), "share their noise"),
        (lambda y, n: y + np.linspace(0, 5e-11, len(y)), "levels drift"),
    ],
)
def test_a_failure_names_its_cause(spoil, words):
    charge = simulate_trace(DOT, 8000, 0.01).charge.to_numpy()
    signal = np.random.default_rng(0).normal(3e-10 * charge, 4e-11)
    trace = {"t": 0.01 * np.arange(8000), "signal": spoil(signal, charge)}
    with pytest.warns(ShuttleWarning, match=f"What fails:.*{words}"):
        fit = fit_record(DOT, trace, vary=["rate", "level"], detector=Detector(signal=(0, 3e-10)))
    assert fit.notes == [fit.diagnosis]


@pytest.mark.parametrize(
    ("trace", "words"),
    [
        ({"t": [0, 1, 1], "charge": [0, 1, 1]}, "row 2: t = 1 is not after"),
        ({"t": [0, np.nan], "charge": [0, 1]}, "row 1: t = nan is not a number"),
        ({"t": [0, 1], "charge": [0, 2]}, "row 1: charge = 2 is not 0 or 1"),
        ({"t": [0, 1], "signal": [0.5, "high"]}, "row 1: signal = high is not a reading"),
        ({"t": [0, 1], "signal": [0.5, np.inf]}, "row 1: signal = inf"),
        ({"t": range(200), "signal": [*range(199), 9.91e37]}, "row 199: signal = 9.91e"),
        ({"t": [0, 1], "signal": [0.5, 0.5]}, "constant signal"),
        ({"t": [0, 1], "charge": [0, 1]}, "row 1: the model forbids the reading 1"),
    ],
)
def test_a_bad_trace_is_refused_by_its_row(trace, words):
    with pytest.raises(ShuttleError, match=words):
        replay(DOT.replace(level=1), trace)
