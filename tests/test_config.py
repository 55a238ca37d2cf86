"""Config files as people type and save them."""

import codecs
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from running import ROOT, TINY, contents, jobs, planned, snakemake
from shuttle_engine import Model, ShuttleError
from shuttle_engine.pipeline.config import load_config
from shuttle_engine.pipeline.fields import parse_number

DEFAULTS = ROOT / "config.yaml"
CLEAN = "# café\nmodel:\n  kappa: 0.05\ngammas: [4]\nstationary:\n  cycles: 1000\n"


@pytest.fixture
def load(tmp_path):
    def overlay(content, **overrides):
        path = tmp_path / "my.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config([DEFAULTS, path], overrides)

    return overlay


def test_the_shipped_config_states_the_defaults():
    shipped = load_config([DEFAULTS])
    assert shipped.resolved == load_config([]).resolved
    assert shipped.engine == Model()


def test_scenarios_load():
    scenarios = ROOT / "workflow/scenarios"
    assert load_config([DEFAULTS, scenarios / "strong_tunnelling.yaml"]).engine == Model(eta=0.3)
    assert load_config([DEFAULTS, scenarios / "quick.yaml"]).stationary.trajectories < 64


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("0.05", "5e-2"),
        CLEAN.replace("0.05", "'0.05'"),
        CLEAN.replace("1000", "1.0e3"),
        CLEAN.replace("1000", '"1000"'),
        CLEAN.replace("1000", "01000"),
        CLEAN.replace("[4]", "4"),
        CLEAN.replace("[4]", "[4.0]"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  ", "\N{NO-BREAK SPACE}"),
        CLEAN + "transient:\nfigures: {}\n",
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
    ],
    ids=range(14),
)
def test_a_variant_gives_the_clean_files_result(load, content):
    assert repr(load(content).resolved) == repr(load(CLEAN).resolved)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["r", ".17e", "+.17G"]))
def test_a_number_reads_back_however_it_is_written(value, style):
    text = repr(value) if style == "r" else format(value, style)
    assert float(parse_number(text)) == value


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_the_workflow_reads_a_windows_config_as_the_clean_one(project, encoding):
    text = "# réglages\n" + TINY.read_text().replace("0.25", "2.5e-1").replace("\n", "\r\n")
    (project / "config.yaml").write_bytes(text.encode(encoding))
    assert planned(project) == set()


def test_the_workflow_reads_overlays_as_the_clean_file(project):
    (project / "config.yaml").write_text(TINY.read_text().replace("levels: 8", "levels: 9"))
    overlay = b"stationary:\r\n  cycles: 2.4e1\r\ntransient:\r\nseed: '1809'\r\n"
    (project / "my.yaml").write_bytes(codecs.BOM_UTF8 + overlay)
    assert planned(project, "--configfile", "my.yaml", "--config", "model={levels: 8}") == set()


MANY = list(range(400))
FAULTS = {
    "model: {kapa: 0.1}": "model.kapa is 0.1.*did you mean kappa",
    "gamas: 1": "gamas is 1.*did you mean gammas",
    "levels: 32": "levels is 32.*did you mean model.levels",
    "model:\n  kappa: 0,05": r"model.kappa is 0,05.*Write 0\.05",
    "model: {kappa: 0,05}": r"model.kappa has 0,05.*Write 0\.05",
    "gammas: [0,5, 1]": r"gammas has 0,5.*Write 0\.5",
    "model:\n  eta: 0.1\n  eta: 0.2": "model.eta is given twice, as 0.1 and on line 3 as 0.2",
    "model: {eta: .nan}": "model.eta is .nan.*finite number",
    "model: {eta: NaN}": "model.eta is NaN.*finite number",
    "model: {eta: }": "model.eta is empty",
    "model: {rate_drain: -1}": "model.rate_drain is -1.*between 0 and",
    "gammas: [-1]": "gammas is -1.*between 0 and",
    "gammas: [1, 1.0]": "gammas.*repeats",
    "model: {f_source: 1.4}": "model.f_source is 1.4.*between 0 and 1",
    "stationary: {settle_cycles: 500}": "settle_cycles is 500.*below stationary.cycles.*Lower",
    "stationary: {cycles: 200.5}": "stationary.cycles is 200.5.*whole number",
    "figures: {formats: [pgn]}": "figures.formats has 'pgn'.*did you mean png",
    "model: {levels: 513}": "model.levels is 513.*512",
    f"gammas: {MANY[:33]}": "gammas has 33 values.*32",
    "stationary: {trajectories: 1e5}": "stationary.trajectories is 100000.*jobs.*batch_size",
    "stationary: {trajectories: 1e6}": "stationary.trajectories is 1000000.*TB",
    "transient: {cycles: 1e6}": "transient.cycles is 1000000.*limit",
    "model: {eta: 5}": "model.eta is 5.*overflow",
    "model: {n_bar: 1, temperature_cold: 2}": "model.temperature_cold is 2.*two forms",
    "model: {temperature_source: 2}": "model.temperature_source is 2.*level_height is missing",
    "model: 3": "model is 3.*must hold keys",
    "model: {levels: 8": "not valid YAML",
    "sweeps: {'a b; ls': {eta: [0]}}": "sweeps has the name 'a b; ls'",
    "sweeps: {s: {etta: [0]}}": "sweeps.s.etta.*did you mean eta",
    "sweeps: {s: {eta: [0], gamma: [0], x0: [0]}}": "sweeps.s.*one or two",
    "sweeps: {s: {f_drain: [0, 2]}}": "sweeps.s.f_drain is 2.*between 0 and 1",
    "sweeps: {s: {eta: [0], quantities: power_ratio}}": "needs trajectories",
    f"sweeps: {{s: {{gamma: {MANY}, x0: {MANY}}}}}": "sweeps.s has 160000 points",
}


@pytest.mark.parametrize("content", FAULTS, ids=lambda content: content[:40])
def test_a_fault_gets_one_line_with_its_key_value_remedy_and_file(load, content):
    with pytest.raises(ShuttleError, match=FAULTS[content]) as caught:
        load(content)
    message = str(caught.value)
    assert "my.yaml" in message
    assert "\n" not in message
    assert len(message) < 250


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("model: {kapa: 0.1}", "did you mean kappa"),
        ("seed: 1\nseed: 2", "seed is given twice"),
        ("model: {kappa: 0}", "model.kappa is 0"),
        ("model: {rate_source: 0, rate_drain: 0}", "no unique steady state"),
    ],
)
def test_the_workflow_refuses_before_any_job_and_keeps_old_results(project, built, content, words):
    (project / "my.yaml").write_text(content)
    printed = snakemake(project, "all", "--configfile", "my.yaml", ok=False)
    assert words in printed.splitlines()[-1]
    assert "Traceback" not in printed
    assert not jobs(printed)
    assert contents(project, "results/*/*.p*") == contents(built, "results/*/*.p*")


def test_a_temperature_in_an_overlay_replaces_the_occupation_beneath_it(load):
    engine = load("model: {temperature_cold: 2, temperature_source: 1, level_height: 0}").engine
    assert engine.n_bar == pytest.approx(0.5819767)  # 1/(e - 1)
    assert replace(engine, n_bar=0) == Model(f_source=0.5)
    assert load("model: {temperature_cold: 2}", model={"n_bar": "1"}).engine.n_bar == 1
