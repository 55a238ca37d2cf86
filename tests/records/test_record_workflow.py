"""Records in the workflow: a user's file stays the user's, and a device's fit is in its units."""

import os
import time

import pandas as pd
import pytest
import yaml

import shuttle_engine as se
from running import COMMAND, ROOT, run, snakemake, table
from shuttle_engine import Detector, Device, Model, trajectories
from shuttle_engine.config.settings import load_config

DEVICE = {"mass": 1e-21, "frequency": 1e8, "quality": 1e6, "well": "harmonic"}
DEVICE |= {"temperature_cold": 0.185, "rate_source": 10, "rate_drain": 10}


def started(folder, **keys):
    run([COMMAND, "init", folder, "--template", "record"], folder)
    (folder / "config.yaml").write_text(yaml.safe_dump({"paper": False} | keys))


def test_a_record_may_lie_in_logs_and_come_from_a_clock_that_is_ahead(tmp_path):
    model = {"levels": 4, "gamma": 0, "eta": 0}
    record = {"file": "logs/clicks.csv", "cycles": 20, "vary": "rate"}
    scenarios = {"other": {"model": {"kappa": 0.1}}}
    started(tmp_path, model=model, records={"r": record}, scenarios=scenarios)
    (path := tmp_path / record["file"]).parent.mkdir()
    trajectories(Model(**model), 1, 20).jumps.to_csv(path)
    os.utime(path, (time.time() + 3600,) * 2)
    snakemake(tmp_path, target := "results/scenarios/other/tables/record_r.parquet")
    assert pd.read_parquet(tmp_path / target).value[0] == pytest.approx(1, abs=0.5)


@pytest.mark.parametrize("unit", ["\N{GREEK SMALL LETTER MU}s", "\N{MICRO SIGN}s", "US"])
def test_a_microsecond_has_any_spelling(unit):
    record = {"file": "a", "cycles": 1, "time_unit": unit}
    assert load_config([ROOT / "config.yaml"], {"device": DEVICE, "records": {"r": record}})


def test_a_devices_trace_is_fitted_in_its_units_and_drawn(tmp_path):
    sensor = Detector(signal=(2e-10, 5e-10), noise=1e-10)
    record = {"file": "trace.parquet", "vary": ["rate", "level"], "time_unit": "ms"}
    keys = {"device": DEVICE | {"level": 1e-5}, "figures": {"dpi": 40, "formats": "png"}}
    started(tmp_path, records={"r": record}, **keys)
    trace = se.simulate_trace(Device(**DEVICE), 4000, 0.02, detector=sensor)
    pd.DataFrame({"t": 1e3 * trace.t.values, "current (A)": trace.signal.values}).to_parquet(
        tmp_path / record["file"]
    )
    snakemake(tmp_path, "results/figures/record_r.png")
    fit, series = table(tmp_path, "record_r"), table(tmp_path, "record_r.series")
    assert fit.unit.tolist() == ["1/s", "eV", *"AAAA"]
    assert (abs(fit.value - [10, 0, *sensor.signal, *sensor.noise]) < 4 * fit.error).all()
    assert (series.t.max(), series.attrs["units"]["t"]) == (pytest.approx(trace.t.max()), "s")


@pytest.mark.parametrize(
    ("keys", "names", "own"),
    [
        ({"cycles": 9.87654}, ["eta"], False),
        ({"cycles": 9, "vary": ["rate", "kappa"]}, ["rate", "kappa"], False),
        ({"cycles": 9, "vary": ["rate", "quality"]}, ["rate", "quality"], True),
        ({"duration": 2220}, ["rate"], True),
    ],
)
def test_a_record_in_cycles_may_still_vary_the_devices_model(keys, names, own):
    given = {"device": DEVICE, "records": {"r": {"file": "a"} | keys}}
    record = load_config([ROOT / "config.yaml"], given).measured("r")["record"]
    assert (record["vary"], record["fits_the_device"]) == (names, own)


def test_the_trace_template_gives_two_rates_from_any_layout_and_says_what_it_read(tmp_path):
    run([COMMAND, "init", tmp_path, "--template", "trace"], tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    trace = pd.read_csv(tmp_path / "simulated_trace.csv", comment="#")
    rows = trace.iloc[:, 1].to_csv(sep=";", header=False)
    (tmp_path / "scope.txt").write_text(f"4000;2\n{rows}")
    record = config["records"]["simulated"]
    record |= {"file": "scope.txt", "skip_rows": 1, "separator": ";"}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    assert "interval: ..., column: 1}" in run([COMMAND, "run"], tmp_path, ok=False)
    record |= {"column": 1, "interval": 0.025}
    config["figures"] = {"dpi": 40, "formats": "png"}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    snakemake(tmp_path)
    fit = table(tmp_path, "record_simulated").set_index("parameter").loc[["rate_on", "rate_off"]]
    assert (abs(fit.value - [6.96, 13.04]) < 3 * fit.error).all() and (fit.error < 1).all()
    page = next(tmp_path.glob("results/*.html")).read_text()
    assert all(words in page for words in ("column 1", "interval is 25 ms", "4000 readings"))
