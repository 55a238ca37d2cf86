"""The two promises, held against what release dedfd56 wrote. Never regenerate `release_2/`."""

import json
import pickle
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from frozen import assert_same
from running import COMMAND, ROOT, run, snakemake, table
from shuttle_engine import load_result, save_result, steady_state, trajectories
from shuttle_engine.config.settings import load_config

RELEASE = Path(__file__).with_name("release_2")
STORED = RELEASE / "stored"


def test_a_program_for_the_release_gives_its_values_and_its_jump_records():
    new = json.loads(run([sys.executable, "-W", "ignore", "program.py"], RELEASE).splitlines()[-1])
    old = json.loads((RELEASE / "output.json").read_text())
    assert_same(new["records"], old.pop("records"), "records", rel=1e-12)
    assert_same(new, old, "output", abs=1e-6)


def test_pickled_models_and_results_open_whole_and_work(tmp_path):
    for model, steady, mean, old in pickle.loads(
        (RELEASE / "results.pickle").read_bytes()
    ).values():
        assert {model: 1}[replace(model)]
        np.testing.assert_allclose(steady_state(model).state, steady.state, atol=1e-9)
        again = trajectories(model, 2, 20, 7, steps_per_cycle=2, precision="double")
        pd.testing.assert_frame_equal(again.ledger, old.ledger, atol=1e-9)
        for result in (steady, mean, old):
            save_result(result, tmp_path / "old.parquet")
            pd.testing.assert_frame_equal(
                load_result(tmp_path / "old.parquet").to_frame(), result.to_frame()
            )
            assert result.to_qutip().tr() > 0.999


def test_every_stored_table_and_ensemble_loads():
    for path in STORED.glob("**/tables/*.parquet"):
        pd.testing.assert_frame_equal(load_result(path), pd.read_parquet(path), check_dtype=False)
    for folder in (STORED, STORED / "scenarios/walled", STORED.parents[1] / "release_1/stored"):
        for ensemble in folder.glob("trajectories/stationary/*"):
            assert load_result(ensemble).work.shape == (2, 177)
    settings = load_config([RELEASE / "init/config.yaml", STORED / "parameters.yaml"])
    assert settings.record == load_config([RELEASE / "config.yaml"]).record


def assert_tables_match(folder, names, scenario=""):
    for name in names:
        old = pd.read_parquet(
            STORED / (scenario and f"scenarios/{scenario}") / f"tables/{name}.parquet"
        )
        new = table(folder, name, scenario)
        assert set(old) <= set(new), name
        for column in old.select_dtypes(["number", "bool"]).columns.drop(
            "truncation_error", "ignore"
        ):
            np.testing.assert_allclose(
                new[column], old[column], rtol=1e-5, atol=1e-5, err_msg=f"{name}.{column}"
            )


def test_a_folder_that_the_release_started_takes_its_commands_and_gives_its_tables(tmp_path):
    folder = shutil.copytree(RELEASE / "init", tmp_path / "started")
    shipped = load_config([ROOT / "config.yaml"], {"stationary": {"batch_size": 16}})
    assert load_config([folder / "config.yaml"]).record == shipped.record
    shutil.copy(RELEASE / "config.yaml", folder)
    for line in (RELEASE / "commands.txt").read_text().splitlines():
        run([COMMAND, *shlex.split(line)], folder)
    names = ["steady_state", "power", "sweep_sampled", "sweep_wells"]
    snakemake(
        folder,
        *(f"results/tables/{name}.parquet" for name in names),
        "results/scenarios/walled/tables/power.parquet",
    )
    assert_tables_match(folder, ["levels", *names])
    assert_tables_match(folder, ["power"], "walled")


def test_stored_pieces_feed_todays_stages(tmp_path):
    folder = shutil.copytree(RELEASE / "init", tmp_path / "started")
    shutil.copy(RELEASE / "config.yaml", folder)
    shutil.copytree(STORED, folder / "results")
    names = ["power", "sweep_sampled", "sweep_wells"]
    for name in [*names, "claims", "convergence"]:
        (folder / f"results/tables/{name}.parquet").unlink()
    allowed = ["average_power", "collect_sweep", "check_convergence", "audit_claims"]
    snakemake(
        folder,
        *(f"results/tables/{name}.parquet" for name in [*names, "claims"]),
        "--allowed-rules",
        *allowed,
    )
    assert_tables_match(folder, names)
    assert table(folder, "claims").verdict.tolist() == [
        *pd.read_parquet(STORED / "tables/claims.parquet").verdict,
        "undecided",
    ]
