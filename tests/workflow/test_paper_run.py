"""What one run of the tiny config leaves behind."""

import json
import re
import shutil
import sys
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from running import jobs, planned, run, snakemake, table
from shuttle_engine import Model, evolve, steady_state, trajectories
from shuttle_engine.report.digits import rounded

FIGURES = (
    "fig1_schematic fig2_time_evolution fig3_phase_diagram fig4_limit_cycles fig5_power_spectrum "
    "fig6_work fig7_power figB_operators figC1_steady_state figC2_relaxation "
    "figE1_momentum_histograms figE2_phase_histograms figE3_log_spectra observers convergence"
)
EXTRAS = "ergotropy counting_statistics wigner motor battery classical_limit sweep_map sweep_line"
MODEL = Model(levels=8, kappa=0.25, gamma=2)


@pytest.mark.parametrize("name", f"{FIGURES} {EXTRAS}".split())
def test_every_figure_is_drawn_and_names_its_parameters(built, name):
    with Image.open(built / f"results/figures/{name}.png") as image:
        assert np.asarray(image.convert("L")).std() > 5
        parameters = json.loads(image.info["Description"])["parameters"]
    assert parameters["figures"] == {"dpi": 40}
    if name not in ("fig1_schematic", "figB_operators", "motor"):  # kappa has no part in these
        assert parameters["model"]["kappa"] == 0.25
    assert b'"dpi": 40' in (built / f"results/figures/{name}.pdf").read_bytes()


def test_the_animation_moves(built):
    with Image.open(built / "results/figures/shuttling.gif") as film:
        assert film.n_frames > 20
        assert json.loads(film.info["comment"])["seed"] == 1809


def test_every_table_opens_in_pandas_with_its_provenance(built):
    paths = list(built.glob("results/**/*.parquet"))
    assert len(paths) > 60
    for path in paths:
        frame = pd.read_parquet(path)
        assert frame.attrs["format_version"] == 1, path
        assert frame.attrs["parameters"], path
        assert frame.attrs["versions"]["numpy"] == version("numpy"), path
        assert list(frame.attrs["units"]) == list(frame), path
        if "trajectories" in path.parts or path.stem in ("power", "spectra", "claims"):
            assert frame.attrs["seed"] == 1809, path


def test_tables_hold_what_the_library_computes(built):
    steady = table(built, "steady_state").set_index("gamma").loc[2]
    for name, value in steady_state(MODEL).values.items():
        assert steady[name] == pytest.approx(value, abs=1e-9, nan_ok=True), name
    expected = evolve(MODEL, 5, amplitude=-1.2, steps_per_cycle=8).to_frame()
    pd.testing.assert_frame_equal(table(built, "evolution"), expected, atol=1e-9)
    ensemble = trajectories(MODEL, 4, 24, seed=1809, steps_per_cycle=8)
    means = ensemble.power_semiclassical[:, 4 * 8 :].mean(axis=1)
    power = table(built, "power").set_index("gamma").loc[2]
    assert power.power_semiclassical == pytest.approx(means.mean())
    assert power.power_semiclassical_error == pytest.approx(means.std(ddof=1) / 2)


def test_a_second_run_has_nothing_to_do(project):
    assert planned(project) == set()


def test_a_table_builds_only_what_it_needs(project):
    printed = snakemake(project, "--dry-run", "--forceall", "results/tables/evolution.parquet")
    assert jobs(printed) == {"build_operators", "solve_evolution"}


def test_a_run_that_is_not_converged_says_so_at_its_end_and_on_the_page(built):
    ending = (built / "printed.txt").read_text().rpartition("steps (100%) done")[2]
    for text in (ending, (built / "results/index.html").read_text(encoding="utf-8")):
        assert "NOT CONVERGED" in text
        assert "Raise model.levels above 8" in text


def test_the_cross_check_agrees_with_qutip(built):
    pairs = table(built, "cross_check")
    assert set(pairs.solver) == {"steady_state", "evolution"}
    assert 0 < (pairs.ours - pairs.qutip).abs().max() < 1e-6


def test_latex_macros_are_well_formed_and_hold_the_tables_numbers(built):
    lines = [s for s in (built / "results/values.tex").read_text().splitlines() if s[0] != "%"]
    macros = dict(re.fullmatch(r"\\newcommand{\\([A-Za-z]+)}{(.+)}", s).groups() for s in lines)
    assert len(macros) == len(lines)
    heat = table(built, "steady_state").heat_cold.iat[-1]
    assert macros["shuttleHeatCold"] == rf"\ensuremath{{{heat:.3g}}}"
    assert macros["shuttleCraterVerdict"] == "undecided"  # four trajectories are too few


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")
def test_latex_compiles_every_macro_in_text_and_in_mathematics(built, tmp_path):
    shutil.copy(built / "results/values.tex", tmp_path)
    names = re.findall(r"newcommand{(\\\w+)}", (tmp_path / "values.tex").read_text())
    body = "\n".join(f"{name}{{}} ${name}$" for name in names)
    preamble = r"\documentclass{article}\input{values}\begin{document}"
    (tmp_path / "paper.tex").write_text(preamble + body + r"\end{document}")
    assert "Output written" in run(["pdflatex", "-halt-on-error", "paper.tex"], tmp_path)


def test_a_measurement_keeps_the_digits_that_its_error_allows():
    assert rounded(2.00371, 0.00248) == ("2.0037", "0.0025")
    assert rounded(40.88, 1.254) == ("40.9", "1.3")
    assert rounded(0.04681, float("nan")) == ("0.0468", "nan")


def test_snakemakes_own_report_builds(project):
    snakemake(project, "all", "--report", "report.html")
    assert "fig7_power" in (project / "report.html").read_text(encoding="utf-8")


def test_jobs_log_their_progress(built):
    log = (built / "logs/simulate_stationary/gamma_2_batch_0.log").read_text()
    assert "trajectories: 192 of 384 steps" in log


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        (" paper.figures.".join(["stages.__main__ stages.drawing stages.frames", *FIGURES.split()]),
         {"numba", "qutip"}),
        ("pipeline.run pipeline.summary pipeline.resources", {"numpy", "numba"}),
        ("solvers.trajectories solvers.steady_state", {"qutip", "matplotlib", "snakemake"}),
    ],
    ids=["figures", "Snakefile", "solvers"],
)  # fmt: skip
def test_imports_stay_light(tmp_path, modules, unwanted):
    imports = "".join(f"import shuttle_engine.{module};" for module in modules.split())
    loaded = run([sys.executable, "-c", f"{imports} import sys; print(*sys.modules)"], tmp_path)
    assert not unwanted & set(loaded.split())
