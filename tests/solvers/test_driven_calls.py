"""`backbone` and `response` as a user meets them: units, axes, plots, files and bad input."""

import numpy as np
import pandas as pd
import pytest
from scipy.constants import e

from shuttle_engine import (
    Device,
    Model,
    ShuttleError,
    backbone,
    load_result,
    plot_result,
    response,
    save_result,
    sweep,
)

pytestmark = pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")

TUBE = Device(
    **{"mass": 5e-21, "frequency": 3e8, "quality": 2000, "well": "harmonic", "duffing": 3e13},
    **{"rate_source": 1e11, "rate_drain": 3e11, "temperature_cold": 0.06, "coupling": 2e-13},
    **{"bias": 2e-4, "lever_arm": 0.3},
)
HERTZ = np.linspace(2.94e8, 3.02e8, 9)
SPRING = Model(well="harmonic", eta=0)


def test_a_device_in_newtons_and_hertz_obeys_newtons_law():
    loose = TUBE.replace(coupling=0, duffing=0)
    found = response(loose, 1e-15, HERTZ)
    omega, own = 2 * np.pi * found.drive_frequency, 2 * np.pi * 3e8
    exact = 1e-15 / (5e-21 * np.hypot(own**2 - omega**2, own * omega / 2000))
    assert found.amplitude.to_numpy() == pytest.approx(exact, rel=1e-6, abs=0)
    assert found.current.to_numpy() == pytest.approx(loose.steady_state().current, 1e-4, abs=0)
    free = backbone(loose.replace(duffing=3e13), [1e-9])
    shift = 3e8 * 3 * 3e13 * 1e-18 / (8 * 5e-21 * own**2)
    assert (free.frequency[0] - 3e8, free.damping[0]) == pytest.approx((shift, own / 2000), 1e-3)


def test_converting_a_models_result_gives_the_devices():
    force = TUBE.mass * TUBE.omega**2 * TUBE.length
    natural = response(TUBE.model, 4e-15 / force, HERTZ / 3e8)
    pairs = {
        "response": (natural, response(TUBE, 4e-15, HERTZ)),
        "backbone": (backbone(TUBE.model, [0, 1e-10 / TUBE.length]), backbone(TUBE, [0, 1e-10])),
    }
    for given, direct in pairs.values():
        pd.testing.assert_frame_equal(TUBE.to_si(given), direct, atol=0)
        assert TUBE.to_si(given).attrs["units"] == direct.attrs["units"]
    assert direct.attrs["units"]["frequency"] == "Hz"
    assert pairs["response"][1].current[0] == pytest.approx(
        natural.current[0] * e * TUBE.omega, abs=0
    )


def test_each_line_of_a_map_is_the_one_solved_alone_whatever_the_workers():
    axes = {"frequency": [3e8, 2.99e8], "drive": [4e-15, 1e-15], "drive_frequency": HERTZ}
    found = response(TUBE, gate=1e-4, **axes)
    alone = response(TUBE.replace(frequency=2.99e8, gate=1e-4), 1e-15, HERTZ)
    line = found[(found.frequency == 2.99e8) & (found.drive == 1e-15)].reset_index(drop=True)
    pd.testing.assert_frame_equal(line[[*alone]], alone, check_exact=True)
    pd.testing.assert_frame_equal(
        sweep(TUBE, gate=1e-4, workers=2, **axes), found, check_exact=True
    )
    with pytest.raises(ShuttleError, match="Select a value first"):
        plot_result(found)
    assert len(plot_result(found[found.drive == 1e-15]).axes[0].lines) >= 4


def test_results_are_saved_loaded_and_plotted_in_their_units(tmp_path):
    gates = np.linspace(-1e-3, 1e-3, 7)
    results = {
        "frequency (MHz)": backbone(TUBE, [0, 1e-10, 1e-9]),
        "current (nA)": response(TUBE, 4e-15, HERTZ),
        "drive frequency (MHz)": response(TUBE, 4e-15, HERTZ, gate=gates),
    }
    for label, result in results.items():
        save_result(result, tmp_path / "saved.parquet")
        loaded = load_result(tmp_path / "saved.parquet")
        pd.testing.assert_frame_equal(loaded, result, check_exact=True)
        assert loaded.attrs | result.attrs == loaded.attrs
        first = plot_result(loaded).axes[0]
        assert first.get_ylabel() == label
    up = result[result.direction == "up"].pivot(index="drive_frequency", columns="gate")
    assert first.collections[0].get_array().data == pytest.approx(1e9 * up.current.to_numpy())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: backbone(Model(), [1]), "half_harmonic.*no wall"),
        (lambda: response(Model(), 1, [1]), "half_harmonic.*no wall"),
        (lambda: backbone("tube", [1]), "must be a Model"),
        (lambda: backbone(SPRING, [1, -2]), "amplitudes has -2"),
        (lambda: backbone(SPRING, []), "amplitudes is empty"),
        (lambda: backbone(TUBE, [30]), "are in m"),
        (lambda: backbone(SPRING.replace(rate=0, field=1), [1]), "nothing sets the charge"),
        (lambda: backbone(SPRING.replace(duffing=-1, field=9), [1]), "pulls the island out"),
        (lambda: response(SPRING.replace(kappa=0), 1, [1]), "nothing damps"),
        (lambda: response(SPRING, 0, [1]), "For no drive, use backbone"),
        (lambda: response(TUBE, 1e-15, [0.99, 1.01]), "in Hz.*3e\\+08"),
        (lambda: response(TUBE, 0.07, HERTZ), "in N"),
        (lambda: response(SPRING, 1, {"low": 1, "high": 2}), "Add points"),
        (lambda: response(SPRING, 1, [1], kappa={"low": 1, "high": 2}), "Add points"),
        (lambda: response(SPRING, 1, [1], solver="rates"), "solver has no use"),
        (lambda: response(SPRING, 1, [1], quantities=["fano"]), "choose from amplitude"),
        (lambda: response(SPRING, [1, 2], [1], kappa=[1, 2], eta=[0, 1]), "at most 2"),
        (lambda: sweep(SPRING, kappa=[1, 2], drive=1), "drive_frequency is missing"),
        (lambda: sweep(SPRING, kappa=[1, 2], quantities=["phase"]), "needs a drive"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(call, words):
    with pytest.raises(ShuttleError, match=words):
        call()
