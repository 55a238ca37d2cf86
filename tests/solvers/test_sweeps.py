import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

from running import configure, contents, edit, jobs, snakemake, table
from shuttle_engine import Model, steady_state, trajectories
from shuttle_engine.config.settings import load_config
from shuttle_engine.figures.style import house_style
from shuttle_engine.figures.sweep import draw

MAP = "results/tables/sweep_map.parquet"


def test_each_point_is_the_steady_state_of_its_parameters(built):
    points = table(built, "sweep_map")
    assert len(points) == 4
    for point in points.itertuples():
        steady = steady_state(Model(levels=point.levels, kappa=0.25, eta=point.eta, gamma=2))
        assert point.electrons_per_cycle == pytest.approx(np.pi * steady.current)
        assert point.control_share * (steady.control + steady.heat_hot) == pytest.approx(
            steady.control
        )


def test_trajectory_quantities_come_with_errors(built):
    point = table(built, "sweep_line").iloc[-1]
    run = trajectories(Model(levels=8, kappa=0.25, n_bar=0.5), 2, 24, 1809, steps_per_cycle=8)
    first, second = run.power_semiclassical[:, 32:].mean(axis=1)
    assert point.power_semiclassical == pytest.approx((first + second) / 2)
    assert point.power_semiclassical_error == pytest.approx(abs(first - second) / 2)


def test_a_point_that_is_not_converged_is_marked_in_the_table_and_the_plot(built):
    points = table(built, "sweep_map")
    assert points.converged.equals(points.levels == 24)
    (crosses,) = draw(points, ["phonons"]).axes[0].lines
    assert len(crosses.get_xdata()) == (~points.converged).sum()


@pytest.mark.filterwarnings("error")  # Matplotlib warns when a layout collapses
@pytest.mark.parametrize("name", ["sweep_line", "sweep_map"])
def test_the_panels_keep_their_room(built, name):
    with house_style():
        figure = draw(table(built, name), ["phonons", "current", "fano"])
        figure.draw_without_rendering()
    assert min(ax.bbox.width for ax in figure.axes) > 1.3 * figure.dpi


def test_a_finer_grid_solves_only_its_new_points(project):
    configure(project, sweeps={"map": {"eta": [0.1, 0.2, 0.3], "levels": [6, 24]}})
    snakemake(project, MAP)
    logs = "".join(path.read_text() for path in project.glob("logs/solve_sweep/map_*"))
    counts = np.array(re.findall(r"(\d+) points solved, (\d+) reused", logs), dtype=int)
    assert counts.sum(axis=0).tolist() == [2, 4]
    assert len(table(project, "sweep_map")) == 6


def test_cached_points_do_not_outlive_the_code(project):
    edit(project, "solvers/lindblad/steady/solve.py")
    snakemake(project, MAP)
    assert "4 points solved, 0 reused" in (project / "logs/solve_sweep/map_0.log").read_text()


def test_a_point_with_no_steady_state_is_kept_with_its_reason(project):
    configure(project, sweeps={"map": {"kappa": [0, 2]}})
    snakemake(project, "results/figures/sweep_map.png")
    undamped, damped = table(project, "sweep_map").itertuples()
    assert "no unique steady state" in undamped.note
    assert np.isnan(undamped.phonons)
    assert not undamped.converged
    assert damped.phonons > 0


def test_a_larger_sample_keeps_its_points_and_solves_only_the_new_ones(project):
    spans = {
        "eta": {"low": 0.04, "high": 0.8, "scale": "log"},
        "f_source": {"low": 0.1, "high": 0.5},
    }
    found = []
    for count in (2, 4):
        configure(project, sweeps={"map": {"samples": count, **spans}})
        snakemake(project, "results/figures/sweep_map.png" if count == 4 else MAP)
        found.append(table(project, "sweep_map"))
    assert "2 points solved, 2 reused" in (project / "logs/solve_sweep/map_0.log").read_text()
    pd.testing.assert_frame_equal(found[0], found[1].head(2))
    unit = qmc.Sobol(2, rng=1809).random(4)
    np.testing.assert_allclose(found[1].eta, 0.04 * 20 ** unit[:, 0])
    np.testing.assert_allclose(found[1].f_source, 0.1 + 0.4 * unit[:, 1])


def test_wells_loads_infinite_values_and_slow_settling_on_one_grid(project):
    grid = {"well": ["half_harmonic", "harmonic"], "kappa": [0.002, 0.5], "levels": "auto"}
    grid |= {"kappa_load": 0.001, "lift": 0.5, "gamma": 0.02, "trajectories": 2}
    configure(project, sweeps={"map": grid | {"quantities": ["entropy_production", "efficiency"]}})
    snakemake(project, "results/figures/sweep_map.png")
    points = table(project, "sweep_map")
    assert points.settled.equals(points.kappa == 0.5)
    assert points.truncation_error.max() < 0.01
    assert points.converged.equals(points.time_step_error <= 0.005)
    assert np.isposinf(points.entropy_production).all()
    cycles = np.where(points.well == "harmonic", 2 * np.pi, np.pi)
    np.testing.assert_allclose(points.electrons_per_cycle, cycles * points.current)


def test_a_damaged_cached_point_is_solved_again(project, built):
    for path in project.glob("results/sweeps/points/*"):
        path.write_bytes(path.read_bytes()[:-9])
    snakemake(project, MAP, "--forcerun", "solve_sweep")
    assert contents(project, MAP) == contents(built, MAP)


def test_a_thousand_points_are_few_jobs(project):
    configure(project, sweeps={"map": {"gamma": list(range(50)), "x0": list(range(20))}})
    assert len(jobs(snakemake(project, "--dry-run", MAP))) == 33


def test_an_overlay_can_drop_a_sweep(built):
    assert list(load_config([built / "config.yaml"], {"sweeps": {"map": "off"}}).sweeps) == ["line"]
