"""A change reruns the jobs that it affects, and no others."""

import shutil

import pandas as pd
import pytest
import yaml

from running import POWER, configure, contents, edit, jobs, planned, rules, snakemake, table

DRAWING = {"draw_figure", "draw_sweep", "animate_shuttle", "write_page"}
SIMULATING = {"simulate_stationary", "simulate_transient", "film_trajectory", "solve_sweep"}
STEADY = {"solve_steady_state", "solve_fixed_charge", "solve_noise", "refine_levels"}
SOLVING = (
    SIMULATING | STEADY | {"solve_evolution", "relax_fixed_charge", "cross_check", "solve_battery"}
)
MOTOR = {"solve_motor/rate_0.05", "portray_motor", "draw_figure/motor"}
BARE = {"build_operators", "draw_figure/fig1_schematic", "draw_figure/figB_operators"}


@pytest.fixture
def everything(built):
    return jobs((built / "printed.txt").read_text())


def test_a_figures_code_reruns_that_figure(project):
    edit(project, "paper/figures/fig6_work.py")
    assert planned(project) == {"draw_figure/fig6_work", "write_page"}


def test_the_style_reruns_every_picture_and_nothing_else(project, everything):
    edit(project, "figures/paper.mplstyle")
    assert planned(project) == {job for job in everything if rules([job]) <= DRAWING}


def test_dpi_reruns_only_figures(project):
    configure(project, figures={"dpi": 50})
    assert rules(planned(project)) == DRAWING - {"animate_shuttle"} | {"write_parameters"}


def test_an_analysis_module_reruns_its_stage_and_what_follows(project):
    edit(project, "analysis/work.py")
    following = {"draw_figure/fig6_work", "audit_claims", "write_page", "write_values"}
    assert planned(project) == {"integrate_work", *following}


def test_no_analysis_module_reruns_a_solver_of_the_main_run(project):
    for folder in ("analysis", "sweeps", "records/fit"):
        for path in project.glob(f"workflow/shuttle_engine/{folder}/**/*.py"):
            edit(project, path)
    rerun = rules(planned(project))
    assert {"average_power", "estimate_spectra", "collect_sweep"} <= rerun
    assert not rerun & (SOLVING - {"solve_sweep", "solve_battery"} | {"measure_step_error"})


def test_the_kernel_reruns_what_steps_in_time_and_no_steady_state(project):
    edit(project, "solvers/lindblad/kernels/free.py")
    rerun = rules(planned(project))
    assert SIMULATING | {"solve_evolution", "average_power", "draw_figure"} <= rerun
    assert not rerun & STEADY


def test_the_operators_rerun_everything(project, everything):
    edit(project, "physics/operators.py")
    assert planned(project) == everything - {"write_parameters"}


def test_a_model_parameter_reruns_all_that_depends_on_it(project, everything):
    configure(project, model={"kappa": 0.3})
    assert planned(project) == everything - BARE - MOTOR


def test_eta_spares_the_fixed_charge_oscillator(project):
    configure(project, model={"eta": 0.2})
    assert SOLVING - rules(planned(project)) == {"solve_fixed_charge", "relax_fixed_charge"}


@pytest.mark.parametrize(
    ("package", "affected", "spared"),
    [("scipy", SOLVING, set()), ("numba", SIMULATING, STEADY), ("matplotlib", DRAWING, SOLVING)],
)
def test_a_new_version_reruns_what_uses_it(project, tmp_path, package, affected, spared):
    record = tmp_path / "site" / f"{package}-99.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Name: {package}\nVersion: 99\n")
    rerun = rules(planned(project, env={"PYTHONPATH": str(record.parent)}))
    assert affected <= rerun
    assert not spared & rerun


def test_adding_a_gamma_solves_that_gamma_alone(project):
    configure(project, gammas=[0, 1, 2])
    solved = {job for job in planned(project) if "/gamma_" in job or "simulate" in job}
    assert {"simulate_stationary/gamma_1_batch_0", "solve_steady_state/gamma_1"} <= solved
    assert all("/gamma_1" in job for job in solved)


def test_more_trajectories_simulate_only_the_new_batches(project):
    configure(project, stationary={"trajectories": 6})
    solved = {job for job in planned(project) if rules([job]) <= SOLVING}
    assert solved == {f"simulate_stationary/gamma_{gamma}_batch_2" for gamma in (0, 2)}


@pytest.mark.parametrize(("gammas", "count"), [([2], 4), ([0, 2], 2), ([0, 2], 3)])
def test_fewer_gammas_or_trajectories_leave_no_old_data(project, gammas, count):
    old = table(project, "trajectory_means")
    configure(project, gammas=gammas, stationary={"trajectories": count})
    snakemake(project, POWER)
    kept = old[old.gamma.isin(gammas) & (old.trajectory < count)].groupby("gamma").phonons.mean()
    pd.testing.assert_series_equal(table(project, "power").set_index("gamma").phonons, kept)


def test_touching_or_retyping_the_same_content_reruns_nothing(project):
    sources = [*project.glob("workflow/**/*"), *project.glob("envs/*"), project / "Snakefile"]
    for path in sources:
        if path.is_file():  # as a fresh checkout does: a new file with a new time
            content = path.read_bytes()
            path.unlink()
            path.write_bytes(content)
    configure(project, gammas=[2.0, 0.0], steps_per_cycle=8.0, model={"x0": 3})
    config = yaml.safe_load((project / "config.yaml").read_text())
    reordered = yaml.safe_dump(dict(reversed(config.items())), sort_keys=False)
    (project / "config.yaml").write_text(reordered)
    assert planned(project) == set()


def test_results_without_snakemakes_records_are_judged_by_their_stamps(project):
    shutil.rmtree(project / ".snakemake")
    assert planned(project) == set()
    configure(project, seed=1)
    rerun = rules(planned(project))
    assert rerun >= SIMULATING
    assert not rerun & STEADY


def test_a_format_that_is_dropped_does_not_go_stale(project):
    configure(project, figures={"formats": "png", "dpi": 30})
    snakemake(project, "results/figures/fig6_work.png")
    assert not (project / "results/figures/fig6_work.pdf").exists()


def test_tables_are_the_same_bytes_for_any_cores_and_batch_size(project, built):
    shutil.rmtree(project / "results")
    configure(project, stationary={"batch_size": 3}, transient={"batch_size": 3})
    snakemake(project, "results/tables/claims.parquet", cores=1, env={})  # new hash seeds too
    tables = contents(project)
    assert len(tables) >= 20
    assert tables.items() <= contents(built).items()
