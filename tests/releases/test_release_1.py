"""The two promises, held against what release e51282b wrote. Never regenerate `release_1/`."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from frozen import assert_same
from running import TINY, jobs, run, snakemake, table
from shuttle_engine.config.settings import load_config
from shuttle_engine.figures.style import house_style
from shuttle_engine.paper.figures import fig6_work
from shuttle_engine.storage.files import read_columns

RELEASE = Path(__file__).with_name("release_1")
STORED = RELEASE / "stored"


def test_a_program_for_the_release_gives_its_values_and_its_jump_records():
    new = json.loads(run([sys.executable, "-W", "ignore", "program.py"], RELEASE).splitlines()[-1])
    old = json.loads((RELEASE / "output.json").read_text())
    assert min(len(record["t"]) for record in old["records"].values()) > 20
    assert_same(new["records"], old.pop("records"), "records", rel=1e-12)
    shown = old["trajectory_parts"][-1]  # a repr is for people, and has been reworded
    old["trajectory_parts"][-1] = shown.replace("2 of 2 cycles", "2 trajectories, 2 cycles each")
    assert_same(new, old, "output", abs=1e-6)


def test_stored_configs_load_with_their_values():
    for path in (RELEASE / "config.yaml", STORED / "parameters.yaml"):
        settings = load_config([RELEASE / "init/config.yaml", path])
        assert (settings.engine.kappa, settings.stationary.cycles) == (0.25, 22)


def test_every_stored_table_opens_whole():
    paths = list(STORED.glob("**/*.parquet"))
    assert len(paths) > 40
    for path in paths:
        pd.testing.assert_frame_equal(
            pd.DataFrame(read_columns(path)), pd.read_parquet(path), check_dtype=False
        )


@pytest.fixture
def old_project(project):
    for name in ("results", ".snakemake"):
        shutil.rmtree(project / name)
    shutil.copy(RELEASE / "config.yaml", project)
    return project


def assert_tables_match(folder, names):
    for name in names:
        old, new = pd.read_parquet(STORED / f"tables/{name}.parquet"), table(folder, name)
        if name == "claims":
            new = new.set_index("claim").loc[old.claim].reset_index()
            assert new.verdict.tolist() == old.verdict.tolist()
            old = old[["measured"]]
        if "truncation_error" in old:  # the largest over more quantities than the release judged
            assert (new.truncation_error >= old.pop("truncation_error") - 1e-6).all()
        for column in old.select_dtypes("number"):
            # The release solved the relaxation to 0.01, and one claim is measured on it.
            slack = 0.01 if name in ("relaxation", "claims") else 1e-5
            np.testing.assert_allclose(
                new[column], old[column], rtol=slack, atol=slack, err_msg=f"{name}.{column}"
            )


def test_stored_results_feed_todays_stages(old_project):
    shutil.copytree(STORED, old_project / "results")
    names = ["power", "trajectory_means", "work_rates", "spectra", "shapes", "counting", "claims"]
    names += ["sweep_map", "sweep_line", "steady_state"]
    for name in [*names, "convergence"]:
        (old_project / f"results/tables/{name}.parquet").unlink()
    analysis = "average_power integrate_work estimate_spectra bin_orbits count_electrons"
    allowed = f"{analysis} sample_orbits check_convergence audit_claims draw_figure".split()
    allowed += ["collect_gammas", "collect_sweep"]
    targets = [f"results/tables/{name}.parquet" for name in names]
    targets += ["results/figures/fig4_limit_cycles.png", "results/figures/fig7_power.png"]
    snakemake(old_project, *targets, "--allowed-rules", *allowed)
    assert_tables_match(old_project, names)
    with house_style():
        work = pd.read_parquet(STORED / "tables/work.parquet")
        figure = fig6_work.draw(work, table(old_project, "orbits_median"))
    assert figure.legends[0].texts[-1].get_text() == "first trajectory"


def test_a_stored_config_gives_the_stored_tables(old_project):
    names = ["steady_state", "evolution", "fixed_charge", "relaxation", "power", "work"]
    names += ["transient_means", "sweep_map", "sweep_line"]
    snakemake(old_project, *(f"results/tables/{name}.parquet" for name in names))
    assert_tables_match(old_project, names)


def test_a_stage_and_a_figure_written_for_the_release_build_and_rerun_nothing_else(project):
    package, rules = project / "workflow/shuttle_engine", project / "workflow/rules"
    shutil.copy(RELEASE / "extension/measure_swings.py", package / "stages")
    shutil.copy(RELEASE / "extension/swings.py", package / "figures")
    with (rules / "extras.smk").open("a") as file:
        file.write((RELEASE / "extension/extras.smk").read_text())
    listed = 'EXTRA_FIGURES = {"swings": tables("swings"),'
    text = (rules / "figures.smk").read_text()
    (rules / "figures.smk").write_text(text.replace("EXTRA_FIGURES = {", listed))
    printed = snakemake(project, "results/figures/swings.png")
    assert jobs(printed) == {"measure_swings", "draw_figure/swings"}
    assert (table(project, "swings").swing > 0).sum() == 8


def test_a_folder_that_the_release_started_still_runs(tmp_path):
    folder = shutil.copytree(RELEASE / "init", tmp_path / "started")
    assert "results/figures/fig7_power.pdf" in snakemake(folder, "--dry-run")
    snakemake(folder, "results/tables/steady_state.parquet", "--configfile", TINY)
    old = pd.read_parquet(STORED / "tables/steady_state.parquet")
    np.testing.assert_allclose(table(folder, "steady_state").phonons, old.phonons, atol=1e-7)
