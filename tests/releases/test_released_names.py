"""Every release's import paths and the columns of its paper, as `names/` lists them.

A file there has what that release's manual imported or listed, the classes that its pickles could
name, and the columns that its own code wrote for its tiny config, with the atlas of `read_twice`.
"""

import io
import json
import pickle
import sys
from importlib import import_module
from pathlib import Path

import pytest

import shuttle_engine as se
from running import run, table
from shuttle_engine import moved
from shuttle_engine.pipeline import fingerprint

HERE = Path(__file__).parent
NAMES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("names/*.json"))}


def named_in(pickled):
    """Our own modules and names that a pickle asks for."""
    found = set()

    class Recording(pickle.Unpickler):
        def find_class(self, module, name):
            found.add((module, name))
            return super().find_class(module, name)

    Recording(io.BytesIO(pickled)).load()
    return {(module, name) for module, name in found if module.startswith("shuttle_engine")}


@pytest.mark.parametrize("release", NAMES)
def test_every_released_path_imports_and_gives_the_public_object(release):
    for path in NAMES[release]["imports"]:
        module, _, name = path.rpartition(".")
        found = getattr(import_module(module), name)  # if this fails, add a row to moved.py
        assert found is getattr(se, name, found), path


def test_the_table_of_moved_paths_holds_only_released_ones():
    released = {path for names in NAMES.values() for path in names["imports"]}
    for module, names in moved.MOVED.items():
        assert {f"shuttle_engine.{module}.{name}" for name in names.split()} <= released
    with pytest.raises(ImportError):
        from shuttle_engine.analysis.device import sweep  # noqa: F401
    with pytest.raises(ImportError):
        import_module("shuttle_engine.solvers.outcomes.base")


def test_old_paths_work_in_any_form_and_load_nothing_until_they_are_used(tmp_path):
    code = """
import sys
import shuttle_engine.analysis.sweeps.sweep
from shuttle_engine.solvers import master_equation, results
assert "numpy" not in sys.modules
from shuttle_engine.storage.traces import *
print(read_trace.__name__, results.Fit, shuttle_engine.analysis.sweeps.sweep.sweep.__name__)
"""
    printed = run([sys.executable, "-c", code], tmp_path)
    assert printed == "read_trace <class 'shuttle_engine.Fit'> sweep\n"


def test_a_new_pickle_names_only_the_top_level_package():
    old = [pickle.loads(path.read_bytes()) for path in HERE.glob("release_*/results.pickle")]
    classes = [each for name in se.__all__ if isinstance(each := getattr(se, name), type)]
    named = named_in(pickle.dumps((old, classes)))
    assert len(named) > len(classes)
    assert {module for module, _ in named} == {"shuttle_engine"}


@pytest.mark.parametrize("module", ["shuttle_engine", "shuttle_engine.solvers.master_equation"])
def test_a_users_stage_depends_on_the_code_behind_a_public_or_an_old_path(
    module, tmp_path, monkeypatch
):
    name, source = f"shuttle_engine.stages.{tmp_path.name}", fingerprint._source
    (stage := tmp_path / "stage.py").write_text(f"from {module} import evolve\n")
    monkeypatch.setattr(
        fingerprint, "_source", lambda each: stage if each == name else source(each)
    )
    assert se.evolve.__module__ in fingerprint.reach(name)[0]


@pytest.mark.parametrize("release", NAMES)
def test_the_papers_tables_have_every_released_column(release, read_twice):
    for name, columns in NAMES[release]["columns"].items():
        assert not set(columns.split()) - set(table(read_twice, name)), name
