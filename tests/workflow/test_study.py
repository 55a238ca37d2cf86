"""A study without the paper: the templates, their pages, and the config behind them."""

import re
import shutil

import pytest
import yaml

from running import COMMAND, ROOT, jobs, run, snakemake, table
from shuttle_engine import ShuttleError
from shuttle_engine.config.settings import load_config

SHIPPED = ROOT / "config.yaml"
DEVICE = {"mass": 1e-21, "frequency": 1e8, "quality": 10, "temperature_cold": 0.01}


def page(folder):
    return (folder / "results/index.html").read_text(encoding="utf-8")


def test_the_motors_page_has_its_sweep_and_nothing_of_the_heat_engine(study):
    text = page(study)
    for words in (
        "<title>Mine &lt;b&gt; &amp; yours",
        "points have converged",
        'id="compare_damping"',
        "fast_leads",
    ):
        assert words in text
    for words in ("heat engine", "paper", "claim", "Tonekaboni", "NOT CONVERGED"):
        assert words not in re.sub("<style>.*?</style>", "", text, flags=re.S)
    assert (table(study, "sweep_damping").gamma == 0).all()
    assert not (study / "results/trajectories").exists()


def test_a_record_ends_in_a_fit_and_editing_it_reruns_only_that_record(study, tmp_path):
    folder = shutil.copytree(study, tmp_path / "copy")
    fit = table(folder, "record_first").set_index("parameter")
    assert abs(fit.value["rate"] - 1) < 4 * fit.error["rate"] < 0.5
    assert 'id="record_first"' in page(folder)
    clicks = folder / "my $(clicks).csv"
    clicks.write_text(clicks.read_text() + "\n\n")
    rerun = jobs(snakemake(folder, "--dry-run"))
    assert rerun == {"fit_record/first", "draw_record/first", "write_page"}
    clicks.unlink()
    assert "records.first.file is my $(clicks).csv" in snakemake(folder, "--dry-run", ok=False)


def test_a_devices_page_has_si_units_and_the_checks(tmp_path):
    run([COMMAND, "init", tmp_path, "--template", "device"], tmp_path)
    quick = {
        "device": {"quality": 50, "temperature_cold": 1},
        "sweeps": {"load": "off", "current": {"bias": [0, 1e-3]}},
    }
    (tmp_path / "quick.yaml").write_text(yaml.safe_dump(quick | {"figures": {"dpi": 40}}))
    assert run([COMMAND, "run", "--configfile", "quick.yaml"], tmp_path).endswith("index.html\n")
    for words in ("pA<", "W<", "Weak damping", "phase"):
        assert words in page(tmp_path)
    points = table(tmp_path, "sweep_current")
    assert (points.attrs["units"]["current"], points.attrs["units"]["bias"]) == ("A", "V")
    assert jobs(snakemake(tmp_path, "-n", "--configfile", "results/parameters.yaml")) == set()


def test_a_study_drops_the_papers_sweeps_and_takes_a_lone_gamma():
    settings = load_config(
        [SHIPPED], {"paper": False, "gammas": [0], "sweeps": {"s": {"eta": [0]}}}
    )
    assert ([*settings.sweeps], settings.scenarios) == (["s"], {})
    assert settings.sweep("s")["model"]["gamma"] == 0
    assert "from gammas" in settings.gamma_note("s")
    assert not load_config([SHIPPED], {"device": DEVICE}).is_paper


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"device": DEVICE | {"mass": 1}}, "device.mass is 1.*in kg"),
        ({"device": {"mass": 1e-21}}, "device.frequency is missing"),
        ({"device": DEVICE, "model": {"eta": 1}}, "device stands in its place"),
        ({"device": DEVICE, "paper": True}, "paper is true"),
        ({"device": DEVICE, "sweeps": {"s": {"eta": [0]}}}, "sweeps.s.eta is no key of a device"),
        ({"sweeps": {"s": {"mass": [1e-21]}}}, "sweeps.s.mass is no key of a model"),
        ({"sweeps": {"s": {"bias": [1]}}}, "sweeps.s.bias is 1.*temperature_source"),
        ({"sweeps": {"s": {"noise_seen": [0, 1]}}}, "Add trajectories"),
        ({"model": {"gamma": 1}}, "add paper: false"),
        (
            {"records": {"r": {"file": "a", "cycles": 1, "vary": "etta"}}},
            "records.r.vary has 'etta'",
        ),
        ({"records": {"r": {"file": "a", "cycles": 1, "time_unit": "us"}}}, "only a device"),
    ],
)
def test_what_would_be_half_used_is_refused(keys, words):
    with pytest.raises(ShuttleError, match=words):
        load_config([SHIPPED], keys)
