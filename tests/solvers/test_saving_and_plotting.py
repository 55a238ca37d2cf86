"""What a notebook needs: sweeps, plots, files, and changed copies of a model."""

import shutil
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
import qutip

import shuttle_engine as se
from independent import BIASED, LOADED, WARM, QutipEngine
from running import table
from shuttle_engine import Model, ShuttleError, load_result, plot_result, save_result

TINY = Model(levels=8, kappa=0.25, gamma=2)


def record():
    return se.trajectories(WARM, 2, 30, precision="double").jumps


RESULTS = {
    "steady": lambda: se.steady_state(BIASED, observables={"mine": qutip.num(8)}),
    "evolution": lambda: se.evolve(LOADED, 1),
    "trajectories": lambda: se.trajectories(LOADED, 3, 2, 2**100, states_at=[1, 2], noise_seen=0.5),
    "no jumps": lambda: se.trajectories(WARM.closed(), 1, 1, states_at=[]),
    "replay": lambda: se.replay(WARM, record(), 30),
    "fit": lambda: se.fit_record(WARM, record(), 30, ["rate_drain"], steps_per_cycle=8),
    "classical": lambda: se.classical_trajectories(WARM, 2, 2, particles=10),
    "classical steady": lambda: se.classical_steady_state(WARM, tolerance=0.1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_is_saved_whole_opens_in_pandas_and_plots(kind, tmp_path):
    result = RESULTS[kind]()
    save_result(result, path := tmp_path / "résultat.parquet")
    loaded = load_result(str(path))
    assert type(loaded) is type(result)
    for field in fields(result):
        np.testing.assert_equal(getattr(loaded, field.name), getattr(result, field.name))
    frame, own = pd.read_parquet(path), result.to_frame()
    pd.testing.assert_frame_equal(frame[own.columns], own)
    assert own.attrs["units"].items() <= frame.attrs["units"].items()
    assert set(own.attrs["units"]) == set(own)
    assert all(ax.has_data() for ax in plot_result(loaded).axes)


def test_a_damaged_or_foreign_file_is_named(tmp_path):
    save_result(se.steady_state(WARM), tmp_path / "cut.parquet")
    (tmp_path / "cut.parquet").write_bytes((tmp_path / "cut.parquet").read_bytes()[:-30])
    pd.DataFrame({"x": [1]}).to_parquet(tmp_path / "foreign.parquet")
    for name in ("cut.parquet", "foreign.parquet", "missing.parquet", ""):
        with pytest.raises(ShuttleError, match=name or "holds no batches"):
            load_result(tmp_path / name)


def test_the_workflows_pieces_load_as_the_librarys_results(built, tmp_path):
    loaded = load_result(folder := built / "results/trajectories/stationary/gamma_2")
    own = se.trajectories(TINY, 4, 24, 1809, steps_per_cycle=8)
    assert (loaded.model, set(loaded)) == (TINY, set(own))
    pd.testing.assert_frame_equal(loaded.jumps, own.jumps)
    for name in own:
        np.testing.assert_allclose(loaded[name], own[name], atol=1e-5, err_msg=name)
    assert load_result(built / "results/trajectories/transient").x.shape == (4, 41)
    steady = load_result(built / "results/unconditional/gamma_2")
    np.testing.assert_allclose(steady.state, se.steady_state(TINY).state, atol=1e-9)
    with pytest.raises(ShuttleError, match="Choose one ensemble"):
        load_result(folder.parent)
    shutil.copytree(folder / "batch_0", tmp_path / "batch_0")
    shutil.copytree(folder.with_name("gamma_0") / "batch_1", tmp_path / "batch_1")
    with pytest.raises(ShuttleError, match="batch_1"):
        load_result(tmp_path)


def test_a_sweep_is_the_workflows_table_and_compares_on_shared_axes(built, tmp_path):
    sizes = {"trajectories": 2, "cycles": 24, "settle_cycles": 4, "steps_per_cycle": 8}
    with pytest.warns(se.CutoffWarning, match="2 of 2 points"):
        line = se.sweep(TINY, n_bar=np.array([0, 0.5]), **sizes)
    pd.testing.assert_frame_equal(line, table(built, "sweep_line"), check_like=True)
    save_result(line, tmp_path / "line.parquet")
    figure = plot_result({"a": line, "b": load_result(tmp_path / "line.parquet")}, ["phonons"])
    assert [len(ax.containers) for ax in figure.axes] == [2]
    assert len(plot_result(dict.fromkeys("ab", table(built, "sweep_map")), "x").axes) == 4
    with pytest.raises(ShuttleError, match="did you mean kappa"):
        se.sweep(TINY, kapa=[1])


def test_workers_change_no_byte():
    one, two = (se.trajectories(LOADED, 5, 20, 3, workers=count) for count in (1, 2))
    for field in fields(one):
        np.testing.assert_equal(getattr(two, field.name), getattr(one, field.name))


def test_work_is_the_integral_of_force_over_position():
    run = se.trajectories(WARM, 1, 10, steps_per_cycle=2048)
    summed = (run.force[0, 1:] + run.force[0, :-1]) / 2 @ np.diff(run.x[0])
    assert run.work[0, -1] == pytest.approx(summed, rel=2e-3)


def test_replace_takes_fields_temperatures_and_both_rates():
    changed = WARM.replace(rate=2, temperature_cold=2)
    assert changed.n_bar == pytest.approx(1 / np.expm1(1), rel=1e-15)
    assert changed == Model(
        **vars(WARM) | {"rate_source": 2, "rate_drain": 2, "n_bar": changed.n_bar}
    )
    given = {"temperature_source": 2, "temperature_drain": 1, "level_height": 1, "gap": 4}
    model = Model.from_temperatures(**given, bias=1, field=0.5)
    assert model.replace(bias=-2) == Model.from_temperatures(**given, bias=-2, field=0.5)
    assert (model.field, model.replace(bias=-2).field) == (0.75, 0)
    for changes, words in [
        ({"kapa": 1}, "kapa is no parameter"),
        ({"bias": 1}, "temperature_source"),
    ]:
        with pytest.raises(ShuttleError, match=words):
            WARM.replace(**changes)


def test_the_operators_are_those_of_the_well():
    ours, theirs = WARM.operators(), QutipEngine(WARM).observables
    for name in ("x", "p", "phonons", "charge"):
        assert (getattr(ours, name) - theirs[name]).norm() < 1e-9


def test_no_public_name_hides_one_of_numpys_or_qutips():
    assert all(getattr(se, name) for name in se.__all__)
    theirs = {name for name, each in vars(qutip).items() if not isinstance(each, type(qutip))}
    assert not set(se.__all__) & {*np.__all__, *theirs}
