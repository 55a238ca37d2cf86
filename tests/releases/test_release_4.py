"""The two promises, held against what release fea0fb9 wrote. Never regenerate `release_4/`."""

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
from shuttle_engine import load_result, steady_state
from shuttle_engine.config.settings import load_config

RELEASE = Path(__file__).with_name("release_4")
STORED = RELEASE / "stored"
TEMPLATES = ("device", "motor", "nanotube", "record", "trace")


def test_a_program_for_the_release_gives_its_values_and_its_traces():
    new = json.loads(run([sys.executable, "-W", "ignore", "program.py"], RELEASE).splitlines()[-1])
    old = json.loads((RELEASE / "output.json").read_text())
    assert np.count_nonzero(np.diff(old["records"]["charges"]["charge"])) > 20
    assert_same(new["records"], old["records"], "records", rel=1e-12)
    assert_same(new["units"], old["units"], "units")
    assert_same(new["rates"], old["rates"], "rates", rel=1e-5, abs=0)
    # Another grid may be chosen, so these are held to a third of what the solver promises.
    assert_same(new["grids"], old["grids"], "grids", rel=3e-3, abs=0)
    for name, fit in old["fits"].items():
        for parameter, (value, error) in fit.items():
            assert new["fits"][name][parameter] == pytest.approx([value, error], abs=0.02 * error)


def test_pickles_and_saved_files_open_whole_and_work(tmp_path):
    inputs, results = pickle.loads((RELEASE / "results.pickle").read_bytes())
    for each in inputs:
        assert {each: 1}[replace(each)]
    for name, result in results.items():
        assert_opens_whole(result, saved := RELEASE / f"saved/{name}.parquet", tmp_path)
        assert type(load_result(saved)) is type(result)
    old = results["rates"]
    assert steady_state(old.model, "rates").current == pytest.approx(old.current, rel=1e-6)


def test_every_stored_table_and_config_loads():
    paths = list(STORED.glob("**/*.parquet"))
    assert len(paths) > 12
    for path in paths:
        pd.testing.assert_frame_equal(load_result(path), pd.read_parquet(path), check_dtype=False)
    for name in TEMPLATES:
        given = load_config(
            [RELEASE / f"init/{name}/config.yaml", RELEASE / f"smaller/{name}.yaml"]
        )
        assert load_config([STORED / f"{name}/parameters.yaml"]).record == given.record
    assert load_config([RELEASE / "init/paper/config.yaml"]).is_paper


@pytest.mark.parametrize(
    ("template", "name", "held", "slack"),
    [
        ("device", "sweep_load", ["lift", "phonons", "power_load"], 0.01),
        ("motor", "sweep_damping", ["kappa", "current", "fano", "phonons"], 1e-5),
        ("nanotube", "sweep_sidebands", ["bias", "current", "fano"], 0.01),
        ("record", "record_simulated", ["value", "error", "log_likelihood"], 5e-3),
        ("trace", "record_simulated", ["value", "error", "log_likelihood"], 5e-3),
    ],
)
def test_a_folder_that_the_release_started_gives_its_tables(template, name, held, slack, tmp_path):
    tables = rebuilt_tables(RELEASE, template, tmp_path)
    assert not lost_columns(tables)
    old, new = tables[name]
    np.testing.assert_allclose(new[held], old[held], rtol=slack)
