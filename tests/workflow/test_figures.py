"""Layouts that the tiny run does not reach."""

from importlib import import_module
from inspect import signature

import pandas as pd
import pytest
from matplotlib.figure import Figure

from running import table
from shuttle_engine import Model
from shuttle_engine.figures.style import gamma_colours, house_style
from shuttle_engine.paper import controller
from shuttle_engine.pipeline.jobs import figure_module
from shuttle_engine.stages.drawing import _plain_ticks

GAMMAS = [0.5 * k for k in range(10)]


def at_ten_gammas(frame):
    if "gamma" not in frame:
        return frame
    rows = frame[frame.gamma == 2]
    spread = pd.concat([rows.assign(gamma=gamma) for gamma in GAMMAS], ignore_index=True)
    spread.attrs = {"parameters": frame.attrs["parameters"] | {"gammas": GAMMAS}}
    return spread[spread.trajectory == 0] if "trajectory" in spread else spread


@pytest.mark.filterwarnings("error")  # Matplotlib warns when a layout collapses
@pytest.mark.parametrize(
    "name",
    [
        "fig4_limit_cycles",
        "fig5_power_spectrum",
        "fig6_work",
        "fig7_power",
        "figC2_relaxation",
        "figE1_momentum_histograms",
        "figE2_phase_histograms",
        "figE3_log_spectra",
        "convergence",
        "counting_statistics",
    ],
)
def test_ten_gammas_leave_room_for_the_panels_and_the_legends(built, name):
    draw = import_module(f"shuttle_engine.{figure_module(name)}").draw
    with house_style():
        figure = draw(*(at_ten_gammas(table(built, key)) for key in signature(draw).parameters))
        figure.draw_without_rendering()
    for ax in figure.axes:
        assert ax.bbox.width > 0.8 * figure.dpi
        assert ax.bbox.height > 0.3 * figure.dpi
    for legend in figure.legends:
        box = legend.get_window_extent()
        assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
        assert not any(box.overlaps(ax.bbox) for ax in figure.axes)


def test_only_an_axis_with_a_power_of_ten_is_set_as_mathematics():
    with house_style():
        ax = (figure := Figure()).subplots()
        ax.plot([0, 1], [0, 3e-7])
        _plain_ticks(figure)
        figure.draw_without_rendering()
    assert "0.2" in [label.get_text() for label in ax.get_xticklabels()]
    assert "10^{" in ax.yaxis.get_offset_text().get_text()


def test_each_of_ten_gammas_has_its_own_colour(built):
    colours = gamma_colours(at_ten_gammas(table(built, "power")))
    assert len({tuple(colour) for colour in colours.values()}) == 10


def test_the_controllers_solvers_hold_at_one_electron_a_cycle_and_when_always_charged(monkeypatch):
    """A point in doubt is left out of the figure, and the findings rest on these."""
    monkeypatch.setattr(controller, "RATES", controller.RATES[controller.RATES == 1.5])
    shuttle, still, held = controller.against_rate(engine := Model(gamma=4))
    assert shuttle["note"] == still["note"] == held["note"] == ""
    assert shuttle["current"] * engine.cycle == pytest.approx(1, abs=0.05)
    assert held["charge"] == pytest.approx(1, abs=1e-4)
