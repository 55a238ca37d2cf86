"""Our own Parquet columns, read back by plain pandas."""

import sys

import numpy as np
import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from running import run
from shuttle_engine import ShuttleError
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
