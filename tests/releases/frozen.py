"""Comparisons with what a release wrote."""

import shutil
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest

from running import snakemake
from shuttle_engine import load_result, save_result


def assert_same(new, old, where, **tolerance):
    """Whatever the release gave is still given. There may be more."""
    if isinstance(old, dict):
        for key in old:
            assert_same(new[key], old[key], f"{where}.{key}", **tolerance)
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for pair in zip(new, old, strict=True):
            assert_same(*pair, where, **tolerance)
    elif isinstance(old, float):
        assert new == pytest.approx(old, nan_ok=True, **tolerance), where
    else:
        assert new == old, where


def frame(result):
    return result if isinstance(result, pd.DataFrame) else result.to_frame()


def assert_fields_equal(loaded, pickled):
    """Each field that the pickle holds, in any result that it holds too."""
    for name in {field.name for field in fields(pickled)} & vars(pickled).keys():
        new, old = getattr(loaded, name), getattr(pickled, name)
        if is_dataclass(old) and hasattr(old, "to_frame"):
            assert_fields_equal(new, old)
        else:
            np.testing.assert_equal(new, old, name)


def assert_opens_whole(pickled, stored, scratch):
    """A release's pickle and its file of one result hold the same, which can be saved again."""
    save_result(pickled, again := scratch / stored.name)
    written = pd.read_parquet(stored).filter(regex="^(?!array:)")
    for result in (pickled, load_result(stored), load_result(again)):
        pd.testing.assert_frame_equal(frame(result)[written.columns], written)
        if not isinstance(result, pd.DataFrame):
            assert_fields_equal(result, pickled)
            assert repr(result) == repr(pickled)


def rebuilt_tables(release, template, folder):
    """Each table that a release stored for a template, and the one that today's code makes."""
    stored = release / "stored" / template
    names = [path.relative_to(stored) for path in stored.glob("**/tables/*.parquet")]
    shutil.copytree(release / "init" / template, folder, dirs_exist_ok=True)
    smaller = release / f"smaller/{template}.yaml"
    snakemake(folder, *(f"results/{name}" for name in names), "--configfile", smaller)
    return {
        str(name.with_suffix("")).replace("tables/", ""): (
            pd.read_parquet(stored / name),
            pd.read_parquet(folder / "results" / name),
        )
        for name in names
    }


def lost_columns(tables):
    """By table, the released columns that are gone, or whose unit has changed."""
    lost = {}
    for name, (old, new) in tables.items():
        other_unit = dict(old.attrs["units"].items() - new.attrs["units"].items())
        if columns := {*old} - {*new} | {*other_unit}:
            lost[name] = sorted(columns)
    return lost
