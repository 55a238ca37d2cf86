"""Config files as people type and save them."""

import codecs
import json
from dataclasses import replace

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from running import ROOT, TINY, contents, jobs, planned, snakemake
from shuttle_engine import Model, ShuttleError
from shuttle_engine.config.fields import parse_number
from shuttle_engine.config.schema import schema
from shuttle_engine.config.settings import load_config

DEFAULTS = ROOT / "config.yaml"
CLEAN = "# café\nmodel:\n  kappa: 0.05\ngammas: [4]\nstationary:\n  cycles: 1000\n"


@pytest.fixture
def load(tmp_path):
    def overlay(content, **overrides):
        path = tmp_path / "my.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config([DEFAULTS, path], overrides)

    return overlay


def test_the_schema_is_current_and_tells_good_configs_from_bad():
    stored = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())
    assert stored == schema(), "run `make schema`"
    validator = Draft202012Validator(stored)
    for path in (DEFAULTS, TINY, *ROOT.glob("workflow/scenarios/*")):
        validator.validate(yaml.safe_load(path.read_text()))
    for text in ("model: {kapa: 1}", "model: {well: square}", "scenarios: {a: {seed: -1}}"):
        assert not validator.is_valid(yaml.safe_load(text))


def test_the_shipped_config_states_the_defaults():
    shipped = load_config([DEFAULTS])
    assert shipped.resolved == load_config([]).resolved
    assert shipped.engine == Model()


def test_overlay_files_load():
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
        codecs.BOM_UTF8 + CLEAN.encode("cp1252"),
        b"# \x81\x07\x85 stray: bytes\n" + CLEAN.encode(),
        CLEAN.replace("1000", "0x3e8"),
        json.dumps(yaml.safe_load(CLEAN), indent="\t"),
        CLEAN.replace("cycles: 1000", "<<: {cycles: 1000}"),
    ],
    ids=range(19),
)
def test_a_variant_gives_the_clean_files_result(load, content):
    assert repr(load(content).resolved) == repr(load(CLEAN).resolved)


spellings = st.sampled_from(["{}", "{}.0", "'{}'", '"{}"', "{}e0", "+{}", "{}0e-1"])


@given(
    st.lists(st.integers(0, 20), min_size=1, max_size=5, unique=True),
    st.integers(4, 200),
    spellings,
    st.sampled_from(["[{}]|,", "[{}]|, ", "[ {} ]|,\n  ", "\n  - {}|\n  - "]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    st.booleans(),
)
@settings(max_examples=60)
def test_any_spelling_gives_the_same_settings(
    tmp_path_factory, gammas, levels, spelling, layout, newline, encoding, flow
):
    frame, comma = layout.split("|")
    size = f"levels: {spelling.format(levels)}"
    text = f"gammas: {frame.format(comma.join(map(spelling.format, gammas)))}  # é\nmodel:"
    text += f" {{{size}}}" if flow else f"\n  {size}"
    path = tmp_path_factory.mktemp("spelt") / "my.yaml"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    expected = load_config([], {"gammas": gammas, "model": {"levels": levels}})
    assert repr(load_config([path]).record) == repr(expected.record)


def test_a_tight_list_may_end_in_zero(load):
    assert load("gammas: [4,2,0]").gammas == [0, 2, 4]


def test_an_overlay_adjusts_a_sweep_or_a_scenario_and_replaces_a_sweep_that_stands_alone(load):
    sweeps = load("sweeps: {tunnelling: {trajectories: 4}, warm_bath: {eta: [0, 1]}}").sweeps
    assert (sweeps["tunnelling"].size, sweeps["tunnelling"].trajectories) == (40, 4)
    assert (list(sweeps["warm_bath"].axes), sweeps["warm_bath"].trajectories) == (["eta"], 0)
    assert load("sweeps: {atlas: {samples: 256}}").sweeps["atlas"].ranges["eta"]["high"] == 0.5
    (reading,) = load(
        "seed: 5\nscenarios: {paper_geometry: {model: {levels: 8}}}"
    ).readings.values()
    assert (reading.seed, reading.engine.levels, reading.engine.x0) == (5, 8, 0.3)
    assert not load("scenarios: {paper_geometry: off}").readings


def test_the_record_gives_the_same_settings_over_any_config(load):
    first = load(
        "model: {temperature_source: 2, level_height: 1}\n"
        "sweeps: {tunnelling: off, mine: {level_height: [1, 2]}}\n"
        "scenarios: {warm: {model: {temperature_cold: 1}, sweeps: {mine: off}}}"
    )
    again = load(yaml.safe_dump({"inherit": False} | first.record))
    assert again.record == first.record
    assert set(again.sweeps) == {"atlas", "warm_bath", "mine"}
    assert again.sweep("mine") == first.sweep("mine")
    assert again.readings["warm"].record == first.readings["warm"].record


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
    "stationary:\n  cycles: 1,000": r"1\.000 for a decimal, or 1000 for thousands",
    "gammas: [0,1, 2]": r"0\.1 for a decimal, or 0, 1 for two values",
    "model: {well: square}": "model.well has 'square'.*half_harmonic, harmonic",
    "model: {lift: 2}": "model.lift is 2.*at least 0 and below 2",
    "model: {kappa_load: -1}": "model.kappa_load is -1.*between 0 and",
    "scenarios: {../up: {seed: 1}}": "scenarios has the name '../up'",
    "scenarios: {s: {model: {kapa: 1}}}": "scenarios.s.model.kapa.*did you mean kappa",
    "scenarios: {s: {model: {f_drain: 2}}}": "scenarios.s.model.f_drain is 2",
    "scenarios: {s: {scenarios: {}}}": "scenarios.s has scenarios of its own",
    "scenarios: {Paper-geometry: {}}": "too alike",
    "sweeps: {s: {eta: {low: 0, high: 1}}}": "sweeps.s has ranges.*samples",
    "sweeps: {s: {samples: 4, eta: [0, 1]}}": "sweeps.s.samples is 4.*ranges",
    "sweeps: {s: {samples: 4, eta: {low: 0, high: 1, scale: log}}}": "sweeps.s.eta.low is 0",
    "sweeps: {s: {samples: 4, eta: {low: 1, high: 0}}}": "sweeps.s.eta runs from 1 to 0",
    "sweeps: {s: {samples: 4, f_drain: {low: 0, high: 2}}}": "sweeps.s.f_drain is 2",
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
    "stationary: {trajectories: 1e5, batch_size: 16}": "100000.*jobs.*batch_size",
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
