"""Our own Parquet columns, read back by plain pandas; and a user's tables, saved whole."""

import os
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from running import run
from shuttle_engine import Model, ShuttleError, load_result, save_result, steady_state
from shuttle_engine.storage.files import read_columns, read_groups, table_writer

TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="\0"))


@given(st.lists(st.tuples(TEXTS, st.floats())))
@example([])
@example([("γ = 4", 0.5), ("", np.inf)])
def test_text_and_numbers_read_back_in_pandas(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("files") / "table.parquet"
    texts, numbers = [text for text, _ in rows], [number for _, number in rows]
    with table_writer(path, {}, {"text": "text", "x": "1"}) as append:
        append({"text": np.array(texts, dtype=str), "x": numbers})
    frame = pd.read_parquet(path)
    assert frame.text.tolist() == texts
    np.testing.assert_array_equal(frame.x, numbers)


def test_damage_anywhere_in_a_table_is_refused_or_changes_nothing(tmp_path):
    path, x = tmp_path / "table.parquet", np.random.default_rng(0).random(2000)
    with table_writer(path, {"format_version": 1}, {"x": "1", "charge": "1"}) as append:
        append({"x": x, "charge": x.round()})
    sound, refused = path.read_bytes(), 0
    for start in range(0, len(sound) - 64, 97):
        path.write_bytes(sound[:start] + bytes(64) + sound[start + 64 :])
        for read in (read_columns, lambda path: dict(next(read_groups(path)))):
            try:
                columns = read(path)
            except ShuttleError as error:
                assert str(path) in str(error)
                refused += 1
            else:
                np.testing.assert_array_equal([columns["x"], columns["charge"]], [x, x.round()])
    assert refused > 300


def test_writing_a_jump_record_does_not_import_pandas(tmp_path):
    code = """
import pathlib, sys
from shuttle_engine import ShuttleError
from shuttle_engine.storage.files import read_columns, read_groups, table_writer
with table_writer(pathlib.Path("jumps.parquet"), {}, {"t": "1", "channel": "text"}) as append:
    append({"t": [0.5], "channel": ["drain_off"]})
print("pandas" in sys.modules)
"""
    assert run([sys.executable, "-c", code], tmp_path).strip() == "False"


COLUMNS = {
    "float": [0.1, np.nan, -np.inf],
    "single": np.float32([0.1, 2, np.nan]),
    "unsigned": np.uint64([2**64 - 1, 0, 1]),
    "whole with a gap": pd.array([2**62 + 1, None, 3], "Int64"),
    "flag": [True, False, True],
    "flag with a gap": [True, None, False],
    "text": ["γ", "", "nul\0"],
    "text with a gap": ["a", None, "nan"],
    "objects": pd.Series(["a", np.nan, "b"], dtype=object),
    "date": pd.to_datetime(["2026-01-01", None, "2026-01-03"]).as_unit("s"),
    "day": [date(2026, 1, day) for day in (1, 2, 3)],
    "zoned": pd.date_range("2026-03-29", periods=3, freq="h", tz="Europe/Oslo"),
    "duration": pd.to_timedelta([1, 2, 3], "ns"),
    "category": pd.Categorical(["b", "a", "b"], ["b", "a", "c"], ordered=True),
}
AWKWARD = {
    "complex": [1j, 2, 3],
    "mixed": [1, "a", 2.5],
    "huge": [2**70, 1, 2],
    "tuples": [(1, 2), (3,), ()],
    "models": [Model()] * 3,
}
SHAPES = [
    lambda frame: frame,
    lambda frame: frame.iloc[::-2],
    lambda frame: frame.iloc[:0],
    lambda frame: frame.set_axis(np.arange(frame.shape[1]) / 10, axis=1),
    lambda frame: pd.concat({"a": frame, "b": frame}, axis=1),
]
# These may be refused: an index of any type, repeated titles, and columns of mixed types.
AWKWARD_SHAPES = [
    lambda frame: frame.set_index(frame.columns[0]),
    lambda frame: frame.set_index([*frame.columns[:2]]),
    lambda frame: frame.set_index(frame.columns[0], drop=False),
    lambda frame: pd.concat([frame, frame], axis=1),
    lambda frame: frame.T,
]


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from([*COLUMNS, *AWKWARD]), min_size=2, max_size=3, unique=True),
    st.sampled_from(SHAPES + AWKWARD_SHAPES),
)
def test_a_frame_comes_back_equal_unless_it_is_awkward(tmp_path_factory, names, shape):
    folder = tmp_path_factory.mktemp("frames")
    frame = shape(pd.DataFrame({name: (COLUMNS | AWKWARD)[name] for name in names}))
    try:
        save_result(frame, folder / "frame.parquet")
    except ShuttleError as error:
        assert not [*folder.iterdir()]
        assert set(names) & set(AWKWARD) or shape in AWKWARD_SHAPES, error
    else:
        pd.testing.assert_frame_equal(
            load_result(folder / "frame.parquet"), frame, check_exact=True
        )


def test_ordinary_tables_are_saved_with_their_index_and_attrs(tmp_path):
    points = pd.DataFrame({"kappa": [0.1, 0.1, 0.2], "eta": [1.0, 2, 1], "current": [3.0, 4, 5]})
    points.attrs = {"units": {"kappa": "omega"}, "result": "good", "format_version": 7}
    ordinary = [
        pd.DataFrame(COLUMNS),
        pd.DataFrame({"x": 1.0}, COLUMNS["zoned"]),
        points.pivot(index="kappa", columns="eta", values="current"),
        points.groupby("kappa").agg(["mean", "std"]),
        points.set_index("kappa"),
    ]
    for frame in ordinary:
        save_result(frame, path := tmp_path / "frame.parquet")
        pd.testing.assert_frame_equal(loaded := load_result(path), frame, check_exact=True)
    assert pd.read_parquet(path).index.tolist() == [0.1, 0.1, 0.2]
    assert loaded.attrs["units"] == {"kappa": "omega", "eta": "unknown", "current": "unknown"}
    assert (loaded.attrs["result"], loaded.attrs["format_version"]) == ("good", 7)
    loaded.iloc[0, 0] = 9


def test_what_cannot_be_saved_is_named_and_the_old_file_stays(tmp_path):
    save_result(good := pd.DataFrame({"x": [1.0, 2, 3]}), path := tmp_path / "frame.parquet")
    for name, column in AWKWARD.items():
        with pytest.raises(ShuttleError, match=f"column '{name}'"):
            save_result(good.assign(**{name: column}), path)
    noted = good.copy()
    noted.attrs["taken"] = date(2026, 1, 1)
    with pytest.raises(ShuttleError, match="taken"):
        save_result(noted, path)
    assert load_result(path).equals(good)
    assert [*tmp_path.iterdir()] == [path]


@pytest.mark.parametrize(
    "name",
    [
        *("steady-13:57.parquet", "file:a.parquet", "run:1/a%20b#?.parquet", "~draft.parquet"),
        *("[1] *.parquet", "\udce9.parquet", "long" * 60, "~/home.parquet", b"bytes.parquet"),
    ],
    ids=lambda name: ascii(name)[:20],
)
def test_any_name_that_python_would_open_or_expand_is_a_file(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    steady = steady_state(Model(levels=4))
    for result in (steady, steady.to_frame()):
        save_result(result, name)
        assert np.all(load_result(name).current == steady.current)
    assert (tmp_path / os.fsdecode(name).replace("~/", "home/")).is_file()


def test_a_result_is_written_through_a_link_and_never_over_a_folder(tmp_path):
    (link := tmp_path / "latest.parquet").symlink_to("run.parquet")
    save_result(frame := pd.DataFrame({"x": [1]}), link)
    assert link.is_symlink()
    assert load_result(tmp_path / "run.parquet").equals(frame)
    for path, words in [(tmp_path, "a folder"), (None, "must name a file")]:
        with pytest.raises(ShuttleError, match=words):
            save_result(frame, path)


@pytest.mark.filterwarnings("ignore:The 'future.infer_string' option")
def test_a_gap_in_text_of_pandas_3_is_a_gap_in_pandas_2(tmp_path):
    """Under pandas 2, the option writes the file as pandas 3 would."""
    with pd.option_context("future.infer_string", True):
        save_result(pd.DataFrame({"note": ["x", None]}, ["a", None]), tmp_path / "gap.parquet")
    with pd.option_context("future.infer_string", False):
        loaded = load_result(tmp_path / "gap.parquet")
    assert loaded.note.isna().tolist() == loaded.index.isna().tolist() == [False, True]
