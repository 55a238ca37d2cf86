import numpy as np
import pandas as pd
import pytest

from independent import REFERENCE, WARM, deviations
from running import configure, jobs, snakemake, table
from shuttle_engine import Model, ShuttleError, evolve, steady_state, trajectories
from shuttle_engine.paper.convergence import (
    cutoff_rows,
    ensemble_rows,
    master_equation_rows,
    step_rows,
    verdict_text,
)
from shuttle_engine.solvers.accuracy.tolerances import extrapolate
from shuttle_engine.solvers.lindblad.cutoff import passing_cutoffs
from shuttle_engine.solvers.lindblad.time_step import QUANTITIES, rounding_error, time_step_bias


@pytest.mark.parametrize(("levels", "converged"), [(16, False), (64, True)])
def test_sixteen_levels_are_too_few_at_gamma_four_and_the_default_is_enough(levels, converged):
    sizes = [levels, 3 * levels // 2, 2 * levels]
    states = [steady_state(Model(gamma=4, levels=size), fano=False).to_frame() for size in sizes]
    cutoffs = pd.concat(states)[
        ["gamma", "x", "charge", "current", "phonons", "power_quantum"]
    ].assign(levels=sizes)
    assert all(row.converged for row in cutoff_rows(Model(levels=levels), cutoffs)) == converged


@pytest.mark.parametrize(("field", "converged"), [(0.2, True), (3, False)])
def test_a_field_that_drives_the_state_past_the_cutoff_is_reported(field, converged):
    model = Model(well="harmonic", levels=24, gamma=0, x0=0, kappa=0.2, field=field)
    steady, evolution = steady_state(model).to_frame(), evolve(model, 2).to_frame()
    failed = {r.setting for r in master_equation_rows(model, steady, evolution) if not r.converged}
    assert failed == (set() if converged else {"model.levels"})


def test_extrapolation_comes_closer_to_the_closed_form():
    """With the thermal tail inside the cutoff, what is left falls as levels^(-3/2)."""
    small, large = (steady_state(Model(gamma=0.2, levels=n), charge=1).phonons for n in (48, 96))
    assert abs(extrapolate(48, small, 96, large, 1.5) - 1) < abs(large - 1) / 10


def test_the_time_step_bias_is_what_trajectories_show():
    exact, bias = time_step_bias(WARM, steady_state(WARM).state, 2)
    run = trajectories(WARM, 100, 4000, seed=1, steps_per_cycle=2)
    means = np.array([run[name][:, 40:].mean(axis=1) for name in QUANTITIES]).T
    assert deviations(means, exact + bias).max() < 4
    assert deviations(means, exact).max() > 8


@pytest.mark.parametrize(("precision", "converged"), [("auto", True), ("single", False)])
def test_rounding_is_flagged_only_if_single_precision_is_forced_at_gamma_zero(precision, converged):
    exact = REFERENCE["default"]["rows"][0]
    # Of these two seeds' records, each has a run of jumps that magnifies the rounding.
    shifts = [abs(rounding_error(Model(gamma=0), seed, 32, precision)) for seed in (28, 43)]
    errors = pd.DataFrame({"gamma": 0, "quantity": QUANTITIES, "time_step": 0.0}).assign(
        exact=[exact[name] for name in QUANTITIES], rounding=np.max(shifts, axis=0)
    )
    assert all(row.converged for row in step_rows(errors, 64)) == converged


def test_a_warm_bath_gets_the_levels_that_close_its_energy_balance():
    def residual(steady):
        return abs(1 - (steady.heat_hot + steady.control) / steady.heat_cold)

    chosen = next(passing_cutoffs(Model(n_bar=8))).steady
    assert residual(chosen) < 0.01 < residual(steady_state(Model(n_bar=8), fano=False))
    assert chosen.model.levels < 192


@pytest.mark.parametrize("change", [{"n_bar": 500}, {"gamma": 400}])
def test_a_model_past_the_limit_is_refused_without_a_large_solve(change, caplog):
    caplog.set_level("INFO", "shuttle_engine")
    with pytest.raises(ShuttleError, match="more than the limit of 512"):
        next(passing_cutoffs(Model(**change)))
    assert caplog.text.count("solved in") <= 1


def test_auto_levels_are_chosen_first_and_recorded(project):
    configure(project, gammas=2, model={"levels": "auto"})
    snakemake(project, "results/tables/steady_state.parquet")
    steady, (levels,) = table(project, "steady_state"), table(project, "levels").levels
    assert steady.levels[0] == steady.attrs["parameters"]["model"]["levels"] == levels > 8
    configure(project, model={"n_bar": 500}, scenarios={"few": {"model": {"levels": 8}}})
    printed = snakemake(project, "all", ok=False)
    assert "more than the limit" in printed
    assert jobs(printed) <= {"choose_levels", "write_parameters", "scenarios/few/write_parameters"}


@pytest.mark.parametrize(("factor", "converged"), [(1, True), (1.2, False)])
def test_an_ensemble_far_from_the_steady_state_is_flagged(built, factor, converged):
    steady = table(built, "steady_state").tail(1)
    means = steady.loc[
        steady.index.repeat(50), ["x", "charge", "phonons", "current", "power_viscous"]
    ]
    means = means * np.random.default_rng(0).normal(factor, 0.1, means.shape)
    means = means.assign(gamma=2.0, trajectory=range(50), ledger_residual=0.0)
    means = means.assign(top_population=0.0, top_population_peak=0.0)
    assert all(row.converged for row in ensemble_rows(means, steady, 8)) == converged


def test_the_table_has_every_check_and_each_failure_its_remedy(built):
    checks = table(built, "convergence")
    assert set(checks.check) == {
        *("levels", "time_step", "rounding", "energy_balance", "top_population"),
        *("trajectory_mean", "qutip_steady_state", "qutip_evolution"),
        *("distant_state", "transient_levels", "particles", "classical_time_step"),
    }
    assert set(checks.levels[checks.check == "levels"]) == {4, 6, 8, 12, 16, 24}
    assert (checks.converged == (checks.remedy == "")).all()
    assert verdict_text(checks[checks.converged]).startswith("Converged")
