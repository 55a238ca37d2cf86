"""A unit comes from what the data carries, and is never made up from a name."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.constants import e, hbar

import shuttle_engine as se
from shuttle_engine import ShuttleError, ShuttleWarning, load_result, plot_result, save_result
from shuttle_engine.report.study import operating_point
from shuttle_engine.solvers.results.steady import Resonance

DOT = se.Device(
    mass=1e-21,
    frequency=1e8,
    quality=10,
    well="harmonic",
    rate_source=1e7,
    rate_drain=1e7,
    temperature_cold=0.012,
    bias=1e-4,
    levels=16,
)
OMEGA = 2e8 * np.pi
pytestmark = pytest.mark.filterwarnings("ignore::shuttle_engine.ShuttleWarning")


@cache
def frames():
    steady = se.steady_state(DOT.model)
    fit = se.Fit(DOT.model, {"rate": 0.5}, {"rate": 0.25}, np.eye(1), 0.0, np.ones(3), [])
    return {
        "steady": steady.to_frame(),
        "evolution": se.evolve(DOT.model, 1, steps_per_cycle=4).to_frame(),
        "of the model": se.sweep(DOT.model, kappa=[0.1, 0.2]),
        "of the device": se.sweep(DOT, bias=[2e-4, 3e-4]),
        "fit": fit.to_frame(),
    }


def test_amperes_are_not_converted_again():
    amperes = frames()["of the device"]
    for device in (DOT, DOT.replace(frequency=3e8)):
        assert device.to_si(amperes).current[0] == pytest.approx(e * 5e6, rel=1e-3, abs=0)
    steady = DOT.to_si(se.steady_state(DOT.model))
    assert DOT.to_si(steady).current == steady.current
    assert DOT.to_si(steady.to_frame()).current[0] == steady.current


CHANGES = [
    lambda frame: frame.iloc[:1],
    lambda frame: frame.iloc[:, ::2],
    lambda frame: frame.set_index(frame.columns[0]),
    lambda frame: frame.set_index([*frame.columns[:2]]),
    lambda frame: frame.reset_index(),
    lambda frame: frame.rename(columns={"current": "work", "value": "x"}),
    lambda frame: frame.assign(gap=2.0),
    lambda frame: pd.DataFrame(frame.to_dict()),
    lambda frame: pd.concat([frame, frame]),
    lambda frame: pd.concat([frame, frame], axis=1),
    lambda frame: frame.T,
]


@settings(max_examples=60)
@given(
    st.sampled_from(["steady", "evolution", "of the model", "of the device", "fit"]),
    st.lists(st.sampled_from(CHANGES), max_size=2, unique=True),
)
def test_to_si_twice_is_to_si_once_or_is_refused(name, changes):
    frame = frames()[name]
    with warnings.catch_warnings(action="ignore"):
        for change in changes:
            frame = change(frame) if frame.columns.is_unique else frame
        before = frame.copy()
        try:
            once = DOT.to_si(frame)
        except ShuttleError:
            assert changes
            return
        twice = DOT.to_si(once)
    pd.testing.assert_frame_equal(twice, once, check_exact=True)
    pd.testing.assert_frame_equal(frame, before, check_exact=True)
    assert twice.attrs == once.attrs


def test_a_column_without_a_unit_gets_none_from_its_name(tmp_path):
    frame = frames()["steady"]
    with pytest.warns(ShuttleWarning, match="unit is unknown: work, gap"):
        mixed = DOT.to_si(frame.rename(columns={"current": "work"}).assign(gap=2.0))
    assert (mixed.work[0], mixed.gap[0]) == (frame.current[0], 2)
    assert [mixed.attrs["units"][name] for name in ("work", "gap", "x")] == ["unknown"] * 2 + ["m"]
    bare = pd.DataFrame(DOT.to_si(frame).to_dict())
    for lost, words in [(bare, "no units"), (frame.current, "Series"), (frame.iloc[0], "Series")]:
        with pytest.raises(ShuttleError, match=words):
            DOT.to_si(lost)
    save_result(bare, tmp_path / "bare.parquet")
    assert {*load_result(tmp_path / "bare.parquet").attrs["units"].values()} == {"unknown"}


def test_an_index_and_a_fits_rows_are_converted_too():
    assert DOT.to_si(frames()["evolution"].set_index("t")).index[-1] == pytest.approx(1e-8, abs=0)
    row = DOT.to_si(frames()["fit"]).iloc[0]
    assert (row.value, row.error, row.unit) == (0.5 * OMEGA, 0.25 * OMEGA, "1/s")
    resonance = pd.DataFrame({"resonance_frequency": [1.0], "conductance": [1.0]})
    resonance.attrs["units"] = {"resonance_frequency": "omega", "conductance": "e^2/hbar"}
    np.testing.assert_allclose(DOT.to_si(resonance).iloc[0], [1e8, e**2 / hbar])


def test_a_result_of_another_device_is_not_converted_in_silence():
    other = DOT.replace(frequency=2e8).model
    for result in (se.steady_state(other), se.sweep(other, kappa=[0.1])):
        with pytest.warns(ShuttleWarning, match="another device"):
            DOT.to_si(result)
    ours = se.steady_state(DOT.replace(bias=0).model), frames()["of the model"]
    with warnings.catch_warnings(action="error"):
        assert all(DOT.to_si(result) is not result for result in ours)


def labels(result, name):
    (ax,) = plot_result(result, name).axes
    return ax.get_xlabel(), ax.get_ylabel()


def test_an_axis_has_the_unit_that_its_data_carries():
    natural = frames()["of the model"]
    assert labels(natural, "current")[1] == r"current $(e\omega)$"
    assert labels(DOT.to_si(natural), "current") == (r"damping $\kappa$ (1/s)", "current (fA)")
    assert labels(natural.assign(conductance=natural.current), "conductance")[1] == "conductance"
    assert labels(natural.set_index("kappa"), "x") == labels(natural, "x")
    mean = DOT.to_si(se.evolve(DOT.model, 1, amplitude=0.5, steps_per_cycle=4))
    assert labels(mean, "x") == ("time (ns)", r"$\langle x\rangle$ (pm)")
    with pytest.raises(ShuttleError, match="share no axes: the unit of"):
        plot_result({"natural": natural, "SI": DOT.to_si(natural)}, "current")


@pytest.mark.parametrize(
    "axis",
    [{"frequency": [1e8, 1.001e8, 1.002e8]}, {"quality": [10, 10.00001, 10.00002, 30]}],
)
def test_the_ticks_of_a_map_keep_the_digits_that_tell_its_points_apart(axis):
    points, (values,) = se.sweep(DOT, bias=[1e-5, 2e-5], **axis), axis.values()
    ticks = [float(tick.get_text()) for tick in plot_result(points, "x").axes[0].get_yticklabels()]
    np.testing.assert_allclose(np.divide(ticks, ticks[0]), np.divide(values, values[0]), rtol=1e-8)


def test_a_users_observable_takes_no_unit_from_its_name(tmp_path):
    mine = {"observables": {"bias": np.eye(16)}}
    for result in (se.steady_state(DOT.model, **mine), se.evolve(DOT.model, 1, **mine)):
        save_result(result, tmp_path / "mine.parquet")
        converted = DOT.to_si(load_result(tmp_path / "mine.parquet"))
        assert np.allclose(converted.bias, 1)
        assert converted.units["bias"] == "that of the observable"


def test_a_resonance_is_in_hertz():
    line = Resonance(DOT.model, {"frequency": 1, "linewidth": 0.1}, "too coarse")
    for converted in (DOT.to_si(line).to_frame(), DOT.to_si(line.to_frame())):
        assert (converted.frequency[0], converted.linewidth[0]) == pytest.approx((1e8, 1e7))
    assert "NOT CONVERGED. too coarse" in repr(DOT.to_si(line))


@pytest.mark.parametrize("solve", [se.steady_state, lambda model: se.trajectories(model, 2, 1)])
def test_a_result_in_si_loads_as_it_was_saved(solve, tmp_path):
    save_result(saved := DOT.to_si(solve(DOT.model)), tmp_path / "si.parquet")
    loaded = load_result(tmp_path / "si.parquet")
    assert (type(loaded), loaded.device, repr(loaded)) == (type(saved), DOT, repr(saved))
    pd.testing.assert_frame_equal(loaded.to_frame(), saved.to_frame())
    pd.testing.assert_frame_equal(loaded.natural.to_frame(), saved.natural.to_frame())
    np.testing.assert_array_equal(pd.read_parquet(tmp_path / "si.parquet").x, np.ravel(saved.x))


def test_a_steady_state_in_si_is_drawn_in_si_and_lists_its_solver(tmp_path):
    save_result(DOT.to_si(se.steady_state(DOT.model)), tmp_path / "si.parquet")
    steady = load_result(tmp_path / "si.parquet")
    assert {"solver", "converged"} <= {*dir(steady)}
    ax, natural = (plot_result(each).axes[0] for each in (steady, steady.natural))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$x$ (pm)", "$p$ ($10^{-24}$ kg m/s)")
    length = (hbar / (1e-21 * OMEGA)) ** 0.5
    assert ax.get_xlim()[1] / natural.get_xlim()[1] == pytest.approx(length / 1e-12)
    assert ax.get_ylim()[1] / natural.get_ylim()[1] == pytest.approx(hbar / length / 1e-24)


def test_a_trace_is_drawn_from_its_first_reading_and_saved_in_the_house_font(tmp_path):
    trace = pd.DataFrame({"t": 1.7e9 + np.arange(4), "charge": [0, 1, 1, 0]})
    figure = plot_result(se.replay(DOT.replace(rate=1), trace), "charge")
    assert figure.axes[0].get_xlim() == (0, 3)
    figure.axes[0].set_xticks(np.arange(0, 3, 0.1))
    figure.savefig(tmp_path / "trace.pdf")
    written = (tmp_path / "trace.pdf").read_bytes()
    assert b"STIX" in written and b"DejaVu" not in written and b"Type3" not in written


@pytest.mark.parametrize(("heat", "shown"), [(0.0, False), (1e-18, True)])
def test_the_page_shows_carnots_bound_only_with_heat_from_a_resistor(heat, shown):
    table = pd.DataFrame({"heat_hot": [heat], "carnot": [0.9]})
    table.attrs["units"] = {"heat_hot": "W", "carnot": "1"}
    assert ("Carnot's bound" in operating_point(table)) == shown


def test_a_models_fit_in_si_shows_its_trace_in_seconds_and_past_its_only_flip():
    device, t = DOT.replace(rate=1), np.arange(601) / 100
    fit = device.to_si(se.fit_record(device.model, {"t": OMEGA * t, "charge": t > 3}, vary="rate"))
    np.testing.assert_allclose(fit.readings().t, t)
    ax = plot_result(fit).axes[0]
    assert (ax.get_xlabel(), ax.get_xlim()[1]) == ("time (s)", pytest.approx(6))


def test_a_fit_in_si_keeps_its_signals_unit():
    values = {"rate": 0.5, "signal_empty": 170.0}
    fit = se.Fit(DOT.model, values, values, np.eye(2), 0.0, np.ones(3), [], signal_unit="pA")
    assert DOT.to_si(fit).units["signal_empty_error"] == "pA"


def test_a_trace_keeps_its_number_and_is_drawn_only_where_it_was_read():
    trace = {"trajectory": 7, "t": [0, 1, 2, 3, 100, 101], "charge": [np.nan, 0, 1, 0, 1, 1]}
    run = se.replay(DOT.replace(rate=1), trace)
    assert {*run.readings().trajectory} == {7}
    (line,) = plot_result(run).axes[0].lines
    np.testing.assert_array_equal(line.get_xdata(), [1, 2, 3, np.nan, 100, 101])
