"""A sweep with a drive in the workflow, and what a change to it redoes."""

import pandas as pd
import pytest
import yaml

from running import COMMAND, run, table
from shuttle_engine import Device, response
from shuttle_engine.pipeline.fingerprint import reach
from shuttle_engine.pipeline.jobs import entries

SHEET = {"mass": 5e-21, "frequency": 3e8, "quality": 2000, "well": "harmonic", "bias": 2e-4}
SHEET |= {"rate_source": 1e11, "rate_drain": 3e11, "temperature_cold": 0.06, "coupling": 2e-13}
SHEET |= {"lever_arm": 0.3}


def build(folder, keys, *targets):
    config = {"paper": False, "device": SHEET, "sweeps": {"driven": keys}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    run([COMMAND, "run", *targets], folder)
    return (folder / "logs/solve_response/driven_0.log").read_text()


@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_a_driven_sweep_is_the_response_and_a_new_drive_reuses_its_backbones(tmp_path):
    run([COMMAND, "init", ".", "--template", "nanotube"], tmp_path)
    line = {"low": 2.94e8, "high": 3.02e8, "points": 5}
    keys = {"gate": [0, 5e-4, 1e-3], "drive": 4e-15, "drive_frequency": line}
    assert "3 backbones solved or extended, 0 reused" in build(tmp_path, keys)
    assert 'id="sweep_driven"' in (tmp_path / "results/index.html").read_text(encoding="utf-8")
    keys |= {"gate": [0, 5e-4], "drive": 1e-15, "drive_frequency": line | {"points": 9}}
    log = build(tmp_path, keys, "results/tables/sweep_driven.parquet")
    assert "0 backbones solved or extended, 2 reused" in log
    expected = response(Device(**SHEET), **keys)
    pd.testing.assert_frame_equal(table(tmp_path, "sweep_driven"), expected, check_exact=True)
    run([COMMAND, "prune", "--delete"], tmp_path)
    assert len([*tmp_path.glob("results/sweeps/points/*")]) == 2


def test_an_ordinary_sweep_does_not_depend_on_the_driven_solver():
    def driven(stage):
        return [name for name in reach(*entries(stage))[0] if "driven" in name]

    assert driven("solve_response")
    assert not driven("solve_sweep")
