"""`fit_rates`, and records that are not what the likelihood assumes."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import logm

import shuttle_engine as se
from shuttle_engine import Detector, Device, ShuttleError, fit_record, load_result, plot_result

ON, OFF = 7, 13
SHEET = {"mass": 1e-21, "frequency": 1e8, "quality": 1e6, "well": "harmonic"}
DOT = Device(**SHEET, temperature_cold=0.185, rate_source=10, rate_drain=10)
CAUSES = {
    "prepared": "prepared state",
    "changes": "are clicks",
    "padding": "is padding",
    "clipped": "it is clipped, ",
    "third level": "third level",
    "drift": "drift",
    "plateau": "cannot tell",
}


def switchings(random, length, first):
    """The times at which a charge that begins as `first` changes."""
    count = int(2 * OFF * length) + 30
    times = random.exponential(size=count) / np.take([ON, OFF], (first + np.arange(count)) % 2)
    return times.cumsum()[times.cumsum() < length]


def telegraph(random, t, first=None, noise=0.0):
    first = int(random.random() < ON / (ON + OFF)) if first is None else first
    charge = (first + np.searchsorted(switchings(random, t[-1], first), t)) % 2
    if not noise:
        return pd.DataFrame({"t": t, "charge": charge})
    return pd.DataFrame({"t": t, "signal": 5 + charge + noise * random.normal(size=len(t))})


def causes(fit):
    return {name for name, words in CAUSES.items() if re.search(words, " ".join(fit.notes))}


def quietly(fitter, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return fitter(*arguments, **options)


def assert_has_the_rates(fit):
    for name, rate in {"rate_on": ON, "rate_off": OFF}.items():
        assert abs(fit[name] - rate) < 3.5 * fit.errors[name] < 0.3 * rate


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-4, 1, 1e9])
def test_the_rates_are_the_logarithm_of_the_transition_matrix(scale):
    trace = telegraph(np.random.default_rng(0), 0.03 * np.arange(20_000))
    counts = pd.crosstab(trace.charge[:-1].values, trace.charge[1:].values, normalize="index")
    generator = logm(counts.values) / 0.03 * scale
    fit = se.fit_rates(trace.assign(t=trace.t / scale))
    np.testing.assert_allclose([*fit.values.values()], [generator[0, 1], generator[1, 0]], 2e-3)
    assert fit.to_frame().unit.tolist() == ["1/s", "1/s"]


@pytest.mark.filterwarnings("error")
def test_a_signal_may_fall_with_the_charge_and_its_fit_is_saved_and_drawn(tmp_path):
    trace = telegraph(np.random.default_rng(1), 0.02 * np.arange(6000), noise=0.3)
    fit = se.fit_rates(trace.assign(signal=-trace.signal), Detector(signal=(1, 0)))
    assert_has_the_rates(fit)
    se.save_result(fit, tmp_path / "fit.parquet")
    for copy in (load_result(tmp_path / "fit.parquet"), pickle.loads(pickle.dumps(fit))):
        assert (copy.values, copy.p_value, repr(copy)) == (fit.values, fit.p_value, repr(fit))
    assert plot_result(copy).axes[0].get_xlabel() == "time (s)"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("guess", "empty", "charged"), [((1, 0), 0, -1), ((1, 0), 2, 1), ((0, 1), 1, 2)]
)
def test_a_guess_that_lies_on_the_other_level_keeps_its_order(guess, empty, charged):
    trace = telegraph(np.random.default_rng(1), 0.02 * np.arange(6000), noise=0.15)
    signal = empty + (charged - empty) * (trace.signal - 5)
    assert_has_the_rates(se.fit_rates(trace.assign(signal=signal), Detector(signal=guess)))


def test_unix_milliseconds_are_not_taken_for_seconds_in_silence():
    trace = telegraph(np.random.default_rng(1), 0.02 * np.arange(3000))
    with pytest.warns(se.ShuttleWarning, match="no clock has reached"):
        se.fit_rates(trace.assign(t=1.7e12 + 1e3 * trace.t))
    assert not se.fit_rates(trace.assign(t=1.7e9 + trace.t)).note


def test_clicks_give_the_counts_over_the_time_spent():
    times = switchings(np.random.default_rng(2), 50, 0)
    clicks = pd.DataFrame(
        {"t": times, "channel": np.resize(["source_on", "drain_off"], len(times))}
    )
    stays = np.diff([0, *times, 50])
    fit = se.fit_rates(clicks, initial="empty", duration=50)
    assert fit["rate_on"] == pytest.approx(len(times[::2]) / stays[::2].sum(), rel=3e-3)


@pytest.mark.parametrize(("initial", "noise"), [("charged", 0), ("empty", 0.25)])
def test_prepared_shots_are_named_and_then_fitted(initial, noise):
    random, first = np.random.default_rng(3), int(initial == "charged")
    shots = [telegraph(random, 0.005 * np.arange(100), first, noise) for _ in range(120)]
    unaware = quietly(fit_record, DOT, shots, vary=["rate", "level"])
    assert causes(unaware) == {"prepared"}
    assert f'initial="{initial}"' in unaware.diagnosis
    with warnings.catch_warnings(action="error"):
        assert_has_the_rates(se.fit_rates(shots, initial=initial))


@pytest.mark.parametrize("first", [None, 1])
def test_prepared_shots_are_named_even_in_one_record_with_pauses(first):
    random, t = np.random.default_rng(3), 0.005 * np.arange(100)
    shots = [telegraph(random, t, first).assign(t=t + 2 * k) for k in range(100)]
    fit = quietly(se.fit_rates, pd.concat(shots))
    assert (causes(fit), fit.converged) == (({"prepared"}, False) if first else (set(), True))


@pytest.mark.filterwarnings("error")
def test_shots_that_begin_in_the_steady_state_pass():
    random = np.random.default_rng(4)
    assert_has_the_rates(
        se.fit_rates([telegraph(random, 0.005 * np.arange(100)) for _ in range(200)])
    )


@pytest.mark.parametrize("regular", [0.02, 0.5, 1e3])
def test_a_row_at_each_change_is_called_clicks(regular):
    changes = switchings(np.random.default_rng(5), 200, 0)
    t = np.union1d(changes, np.arange(0, 200, regular))
    trace = pd.DataFrame({"t": t, "charge": np.searchsorted(changes, t, "right") % 2})
    assert causes(quietly(fit_record, DOT, trace, vary=["rate", "level"])) == {"changes"}


@pytest.mark.filterwarnings("error")
def test_uneven_times_that_ignore_the_charge_pass():
    random = np.random.default_rng(6)
    assert_has_the_rates(se.fit_rates(telegraph(random, random.exponential(0.02, 8000).cumsum())))


@pytest.mark.parametrize(
    ("noise", "rows", "value"),
    [
        (0.2, slice(-500, None), 0),
        (0.2, slice(500), 5),
        (0.2, slice(-500, None), 9.9e37),
        (0, slice(-500, None), 0),
    ],
)
def test_padding_is_named(noise, rows, value):
    trace = telegraph(np.random.default_rng(7), 0.02 * np.arange(5000), noise=noise)
    trace.iloc[rows, 1] = value
    fit = quietly(fit_record, DOT, trace, vary=["rate", "level"])
    assert causes(fit) == {"padding"}
    if noise:
        assert abs(fit["rate"] - 10) < 3 * fit.errors["rate"]


def test_padding_is_not_taken_for_a_level_of_a_signal_with_no_noise():
    trace = telegraph(np.random.default_rng(7), 0.02 * np.arange(2000))
    trace["signal"] = np.where(trace.index < 1800, 170 + 15 * trace.pop("charge"), 0)
    assert causes(quietly(se.fit_rates, trace)) == {"padding"}


@pytest.mark.parametrize("limits", [(None, 6.1), (5, None), (4.8, 6.2)])
def test_clipping_is_named(limits):
    trace = telegraph(np.random.default_rng(8), 0.02 * np.arange(5000), noise=0.2)
    trace["signal"] = trace.signal.clip(*limits)
    assert causes(quietly(fit_record, DOT, trace, vary=["rate", "level"])) == {"clipped"}


@pytest.mark.parametrize("value", [9.9e37, -9.9e37, np.inf])
def test_an_overload_is_refused_with_its_remedy(value):
    trace = telegraph(np.random.default_rng(9), 0.02 * np.arange(1000), noise=0.2)
    trace.iloc[900::7, 1] = value
    with pytest.raises(ShuttleError, match=r"row 900.*overload.*NaN"):
        fit_record(DOT, trace)


@pytest.mark.parametrize("noise", [0, 0.2])
def test_a_trace_is_drawn_as_it_is(noise):
    trace = telegraph(np.random.default_rng(10), 0.002 * np.arange(300), noise=noise)
    trace.attrs["units"] = {"t": "s", "signal": "pA"}
    ax = plot_result(trace).axes[0]
    assert ax.get_xlabel() == "time (ms)"
    np.testing.assert_allclose(ax.lines[0].get_xydata(), trace.values * [1e3, 1])
