"""Our own Parquet columns, read back by plain pandas."""

import sys

import numpy as np
import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from running import run
from shuttle_engine.stages.files import table_writer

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


def test_writing_a_jump_record_does_not_import_pandas(tmp_path):
    code = """
import pathlib, sys
from shuttle_engine.stages.files import table_writer
with table_writer(pathlib.Path("jumps.parquet"), {}, {"t": "1", "channel": "text"}) as append:
    append({"t": [0.5], "channel": ["drain_off"]})
print("pandas" in sys.modules)
"""
    assert run([sys.executable, "-c", code], tmp_path).strip() == "False"
