"""The two promises, held against what release 02438d1 wrote. Never regenerate `release_3/`.

A device's solved numbers and the test of a fit were corrected later, so they are not held.
"""

import json
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from frozen import assert_opens_whole, assert_same, lost_columns, rebuilt_tables
from running import run
from shuttle_engine import load_result, plot_result, steady_state
from shuttle_engine.config.settings import load_config

RELEASE = Path(__file__).with_name("release_3")
STORED = RELEASE / "stored"


def test_a_program_for_the_release_gives_its_values_and_its_records():
    new = json.loads(run([sys.executable, "-W", "ignore", "program.py"], RELEASE).splitlines()[-1])
    old = json.loads((RELEASE / "output.json").read_text())
    assert len(old["records"]["clicks"]["t"]) > 20
    assert_same(new["records"], old.pop("records"), "records", rel=1e-12)
    (rate, error), (old_rate, old_error) = new["fit"], old.pop("fit")
    assert (rate, error) == pytest.approx((old_rate, old_error), abs=0.02 * old_error)
    assert_same(new, old, "output", abs=1e-6)


def test_pickles_and_saved_files_open_whole_and_work(tmp_path):
    model, biased, device, detector, results = pickle.loads(
        (RELEASE / "results.pickle").read_bytes()
    )
    for each in (model, biased, device, detector):
        assert {each: 1}[replace(each)]
    np.testing.assert_allclose(steady_state(biased).state, results["steady"].state, atol=1e-9)
    assert device.replace(bias=0).model.kappa == device.model.kappa
    for name, result in results.items():
        assert_opens_whole(result, RELEASE / f"saved/{name}.parquet", tmp_path)
    amperes = load_result(RELEASE / "saved/device_sweep.parquet")
    pd.testing.assert_frame_equal(device.to_si(amperes), amperes)
    assert plot_result(amperes, "current").axes[0].get_ylabel().endswith("A)")


def test_every_stored_table_and_config_loads():
    paths = list(STORED.glob("**/*.parquet"))
    assert len(paths) > 8
    for path in paths:
        pd.testing.assert_frame_equal(load_result(path), pd.read_parquet(path), check_dtype=False)
    for name in ("motor", "device", "record"):
        started = RELEASE / f"init/{name}/config.yaml"
        given = load_config([started, RELEASE / f"smaller/{name}.yaml"])
        assert load_config([STORED / f"{name}/parameters.yaml"]).record == given.record
    assert load_config([RELEASE / "init/paper/config.yaml"]).is_paper


@pytest.mark.parametrize(
    ("template", "name", "held", "slack"),
    [
        ("motor", "sweep_damping", ["kappa", "current", "fano", "phonons"], 1e-5),
        ("device", "sweep_load", ["lift", "mass", "frequency"], 0),
        ("record", "record_simulated", ["value", "error", "log_likelihood"], 5e-3),
    ],
)
def test_a_folder_that_the_release_started_gives_its_tables(template, name, held, slack, tmp_path):
    tables = rebuilt_tables(RELEASE, template, tmp_path)
    old, new = tables[name]
    np.testing.assert_allclose(new[held], old[held], rtol=slack)
    assert not lost_columns(tables)
