"""The workflow inside a user's own Snakefile, and in a user's own environment."""

import shutil

import pandas as pd
import pytest

from running import POWER, ROOT, TINY, contents, jobs, snakemake, table
from shuttle_engine import Model, steady_state
from shuttle_engine.config.settings import load_config

STEADY = "results/tables/steady_state.parquet"
INCLUDE = f"include: {str(ROOT / 'Snakefile')!r}\n"
MINE = "gammas: [2]\nmodel: {levels: 8, kappa: 0.3}\nmy_samples: [a, b]\n"


def phonons(**parameters):
    return pytest.approx(steady_state(Model(levels=8, **parameters)).phonons)


def module(name, config, rename):
    return f"""
module {name}:
    snakefile: {str(ROOT / "workflow/Snakefile")!r}
    config: {config}
    prefix: "{name}"

use rule * from {name}{rename}
"""


def test_a_configfile_line_python_edits_and_the_command_line_all_apply(tmp_path):
    (tmp_path / "mine.yaml").write_text(MINE)
    edit = 'config["model"]["x0"] = 2.5\n'
    (tmp_path / "Snakefile").write_text('configfile: "mine.yaml"\n' + edit + INCLUDE)
    snakemake(tmp_path, STEADY, "--config", "model={eta: 0.2}")
    assert table(tmp_path, "steady_state").phonons.item() == phonons(kappa=0.3, x0=2.5, eta=0.2)


@pytest.mark.parametrize(
    ("snakefile", "words"),
    [
        (INCLUDE + 'configfile: "mine.yaml"\n', "after it has included"),
        ('config["gamas"] = 1\n' + INCLUDE, "did you mean gammas"),
    ],
)
def test_config_that_would_be_ignored_is_refused(tmp_path, snakefile, words):
    (tmp_path / "mine.yaml").write_text(MINE)
    (tmp_path / "Snakefile").write_text(snakefile)
    assert words in snakemake(tmp_path, "--dry-run", STEADY, ok=False)


def test_a_late_configfile_line_that_changes_nothing_is_let_through(tmp_path):
    shutil.copy(TINY, tmp_path / "config.yaml")
    (tmp_path / "Snakefile").write_text(INCLUDE + 'configfile: "config.yaml"\n')
    assert "solve_steady_state/gamma_2" in jobs(snakemake(tmp_path, "--dry-run", STEADY))


def test_the_module_runs_twice_with_its_own_config_prefix_names_and_scenarios(tmp_path):
    (tmp_path / "config.yaml").write_text("model: a neural network\n")
    first = {"gammas": 2, "model": {"levels": 8, "kappa": 0.3}}
    second = {"gammas": 2, "model": {"levels": 8}, "scenarios": {"b": {"model": {"eta": 0.2}}}}
    text = module("one", first, "") + module("two", second, " as sh_*")
    (tmp_path / "Snakefile").write_text(text)
    expected = {
        f"one/{STEADY}": phonons(kappa=0.3),
        "two/results/scenarios/b/tables/steady_state.parquet": phonons(eta=0.2),
    }
    snakemake(tmp_path, *expected)
    assert {path: pd.read_parquet(tmp_path / path).phonons.item() for path in expected} == expected
    plan = snakemake(tmp_path, "--dry-run", "all", "sh_all")
    assert plan.count("rule sh_solve_fixed_charge:") == 1
    assert "sh_scenario_b__solve_fixed_charge" not in plan
    assert "two/results/scenarios/b/index.html" in plan


@pytest.mark.parametrize(
    ("flags", "dropped"),
    [
        (["--configfile", TINY, f"--configfiles={ROOT / 'config.yaml'}"], "tiny.yaml"),
        (["-C", "seed=1", "--config", "gammas=2"], "seed=1"),
    ],
)
def test_a_repeated_flag_is_refused_with_what_snakemake_would_drop(tmp_path, flags, dropped):
    printed = snakemake(tmp_path, "-s", ROOT / "Snakefile", "--dry-run", *flags, ok=False)
    assert dropped in printed.partition("would drop")[2].partition("Give it once")[0]


def test_figures_do_not_depend_on_the_callers_environment(project, built):
    figure = "results/figures/fig6_work.png"
    (project / figure).unlink()
    (project / "matplotlibrc").write_text("backend: qtagg\nsavefig.bbox: tight\nfont.size: 30")
    env = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    snakemake(project, figure, env=env)
    assert contents(project, figure) == contents(built, figure)


def test_a_run_ends_normally_without_the_convergence_verdict(project):
    for name in ("convergence.txt", "figures/convergence.png"):
        (project / "results" / name).unlink()
    assert "Built 1 figure" in snakemake(project, "results/figures/convergence.png")


def test_a_damaged_batch_is_named_and_not_averaged(project):
    path = project / "results/trajectories/stationary/gamma_2/batch_1/series.parquet"
    content = path.read_bytes()
    path.write_bytes(content[:1500] + bytes(512) + content[2012:])
    (project / POWER).unlink()
    assert "gamma_2/batch_1/series.parquet is damaged" in snakemake(project, POWER, ok=False)
    assert not (project / POWER).exists()


def test_the_record_of_a_run_has_its_sweeps_and_rebuilds_it_over_another_config(project):
    assert set(load_config([project / "results/parameters.yaml"]).sweeps) == {"map", "line"}
    shutil.copy(ROOT / "config.yaml", project)
    arguments = ["--dry-run", "all", "extras", "--configfile", "results/parameters.yaml"]
    assert jobs(snakemake(project, *arguments)) == set()
