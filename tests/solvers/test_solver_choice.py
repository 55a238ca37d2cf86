"""Which solver holds, and what each says where it does not."""

import pickle
import threading
import warnings
from dataclasses import replace

import numpy as np
import pytest

import shuttle_engine as se
from devices import GRAIN, TUBE, at_temperature, first_law_miss
from shuttle_engine import Device, Model, ModelWarning, ShuttleError, steady_state, sweep
from shuttle_engine.solvers.lindblad import cutoff
from shuttle_engine.sweeps.table import sweep_verdict

SLOW = at_temperature(1, 0.05, detailed_balance=False)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("model", "solver"),
    [
        (Model(gamma=1), "quantum"),
        (Model(n_bar=1e4, eta=0.001), "phase_space"),
        (at_temperature(100, 0.2, field=1), "phase_space"),
        (at_temperature(100, 2, field=1), "broadened"),
        (at_temperature(0.2, 1e-3, field=1, kappa=1e-3), "rates"),
        (at_temperature(10, 1e-3, eta=0.1, kappa=1e-3, well="half_harmonic"), "rates"),
    ],
)
def test_auto_takes_a_solver_that_holds(model, solver):
    assert steady_state(model, "auto").solver == solver


def test_where_no_solver_holds_the_point_is_marked():
    with pytest.warns(ModelWarning, match="No other solver"):
        (point,) = sweep(at_temperature(1, 0.3, field=1), bias=[1], solver="auto").itertuples()
    assert not point.converged
    assert not point.valid
    assert point.current > 0


def test_no_curve_steps_where_auto_changes_its_solver():
    model = at_temperature(
        1, 1e-3, kappa=1e-3, field=1, bias=20, level_height=3, temperature_cold=3
    )
    axis = {"temperature_source": [16.75, 16.85], "temperature_drain": 40}
    table = sweep(model, **axis, solver="auto")
    assert table.solver.tolist() == ["rates", "phase_space"]
    assert table.converged.all()
    for name in ("phonons", "current", "fano", "heat_cold", "heat_source", "entropy_production"):
        assert table[name][0] == pytest.approx(table[name][1], rel=0.02)
    with pytest.warns(se.ShuttleWarning, match="power_field means something else"):
        marked = sweep(model, **axis, solver="auto", quantities=["power_field"])
    assert marked.converged.tolist() == [False, True]


BROAD = at_temperature(1, 2, levels=8, detailed_balance=False, kappa=0.5, temperature_cold=0.3)


@pytest.mark.parametrize(
    "call",
    [
        steady_state,
        lambda model: steady_state(model.replace(levels="auto")),
        lambda model: steady_state(model, "rates"),
        lambda model: steady_state(model, "phase_space"),
        lambda model: se.evolve(model, 1),
        lambda model: se.trajectories(model, 1, 1),
        lambda model: se.current_noise(model, [1]),
        lambda model: se.classical_steady_state(model, tolerance=0.1),
        lambda model: se.classical_trajectories(model, 1, 1),
        se.resonance,
    ],
)
def test_every_solver_warns_once_the_level_is_broader_than_the_leads_temperature(call):
    with pytest.warns(ModelWarning, match=r"is 4 \(sequential_tunnelling\). ħΓ exceeds kT"):
        call(BROAD)


def test_a_sweep_notes_a_doubtful_equation_at_its_point_alone():
    with pytest.warns(ModelWarning, match="1 of 2 points"):
        table = sweep(BROAD, rate=[0.005, 2])
    assert table.valid.tolist() == [True, False]
    assert table.converged.all()
    assert (table.note[0], "ħΓ exceeds kT" in table.note[1]) == ("", True)
    assert "in doubt" in sweep_verdict(table)


@pytest.mark.parametrize(
    ("changes", "ratio"),
    [
        ({"field": 1, "rate_source": 1e-3, "rate_drain": 1e-3}, "small_displacement"),
        ({"eta": 0.1, "kappa": 0.005}, "kicks_share"),
        ({"eta": 0.02, "temperature_drain": 1.5}, "no_sidebands"),
    ],
)
def test_the_lindblad_solver_warns_where_it_breaks_detailed_balance(changes, ratio):
    model = at_temperature(4, 0.3, levels=48, **changes)
    with pytest.warns(ModelWarning, match=ratio):
        ours = steady_state(model, fano=False)
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        theirs = steady_state(model.replace(detailed_balance=False), fano=False)
    assert ours.phonons == theirs.phonons


def test_advice_names_the_equation_where_more_levels_cannot_help():
    with pytest.warns(se.ShuttleWarning) as heard:
        steady_state(TUBE.replace(rate=1e10, levels=16).model, fano=False)
    said = " ".join(str(each.message) for each in heard)
    assert "ħΓ exceeds kT" in said
    assert "broadened" in said
    assert "Raise levels" not in said


def test_detailed_balance_needs_temperatures_and_keeps_the_lindblad_stream():
    with pytest.raises(ShuttleError, match=r"detailed_balance is on.*temperature_source"):
        Model.from_temperatures(detailed_balance=True)
    model = at_temperature(20, 0.5, levels=8, temperature_cold=0.5, kappa=0.5)
    assert model.moving_level
    other = model.replace(detailed_balance=False)
    assert model != other
    first, second = (se.trajectories(each, 1, 3, seed=1).jumps for each in (model, other))
    assert len(first)
    assert first.equals(second)
    with pytest.raises(ShuttleError, match="implies it"):
        model.replace(moving_level=False)
    with pytest.raises(ShuttleError, match='only the solver "quantum"'):
        steady_state(model, "rates", charge=1)


def test_the_lindblad_solver_books_all_of_the_heat():
    leads = {"temperature_source": 6, "level_height": 2, "bias": 1, "detailed_balance": False}
    baths = {"gamma": 0.4, "kappa": 0.2, "kappa_load": 0.1, "lift": 0.3, "temperature_cold": 0.3}
    steady = steady_state(at_temperature(2, 0.3, eta=0.1, **leads, **baths))
    assert first_law_miss(steady) < 1e-4
    assert steady.heat_source == pytest.approx(1.5 * steady.current, rel=0.1)
    supplied = steady.heat_hot + steady.heat_source + steady.current
    assert steady.efficiency_total == pytest.approx(steady.power_load / supplied)
    assert "heat_source" not in steady_state(Model(levels=8))
    with pytest.raises(ShuttleError, match="needs the leads' temperatures"):
        sweep(Model(), gamma=[1], quantities=["heat_source"])


def test_zero_bias_takes_no_more_solves_than_a_small_one(monkeypatch):
    solved, solve = [], cutoff.solve_steady
    monkeypatch.setattr(
        cutoff, "solve_steady", lambda m, **k: solved.append(m.levels) or solve(m, **k)
    )
    ladders = []
    for bias in (1e-3, 0):
        steady_state(SLOW.replace(kappa=0.2, eta=0.2, level_height=6, bias=bias))
        ladders.append([*solved])
        solved.clear()
    assert ladders[0] == ladders[1]
    assert TUBE.checks.set_index("check").verdict["weak_sidebands"] == "holds"


def test_a_second_well_is_not_missed():
    model = SLOW.replace(levels=24, field=14, level_height=88, moving_level=True)
    with pytest.warns(ModelWarning), pytest.warns(se.CutoffWarning, match="needs 119 levels"):
        steady_state(model, fano=False)
    assert steady_state(model, "auto").charge == pytest.approx(0.99995, abs=1e-5)
    with pytest.warns(se.ShuttleWarning):
        assert not se.classical_steady_state(model, most_cycles=1e4).settled


def test_sampling_that_sees_no_event_or_no_signal_is_marked():
    with pytest.warns(se.ShuttleWarning, match="only 0 electrons have tunnelled"):
        assert not se.classical_steady_state(Model(f_source=1e-8), most_cycles=1e5).settled
    assert se.classical_steady_state(Model(f_source=0, n_bar=1), tolerance=0.05).settled
    options = {"solver": "classical", "tolerance": 0.05, "quantities": ["current"]}
    with pytest.warns(se.ShuttleWarning, match="current is within two standard errors of zero"):
        table = sweep(SLOW.replace(kappa=0.1, rate=0.01), bias=[0, 2], **options)
    assert table.converged.tolist() == [False, True]


def test_a_battery_that_drains_has_no_efficiency():
    baths = {"gamma": 0.04, "kappa_hot": 0.02, "kappa": 0.01, "kappa_load": 0.02, "n_bar": 0.3}
    model = Model(**baths, well="harmonic", levels=24, eta=0, lift=0.65)
    for solver in ("quantum", "phase_space", "rates"):
        steady = steady_state(model, solver)
        assert steady.power_load < 0
        assert np.isnan(steady.efficiency)
    assert not se.classical_steady_state(model, True, 0.05).efficiency > 0


def test_the_cold_baths_temperature_outlasts_a_change_of_well(tmp_path):
    model, phonons = Model.from_temperatures(temperature_cold=1, levels=8), 1 / np.expm1(1)
    se.save_result(steady_state(model), tmp_path / "state.parquet")
    for each in (
        model,
        pickle.loads(pickle.dumps(model)),
        se.load_result(tmp_path / "state.parquet").model,
    ):
        assert each.replace(well="harmonic").n_bar == pytest.approx(phonons)
    assert replace(model, well="harmonic").n_bar == pytest.approx(phonons)
    assert sweep(model, well=["harmonic"]).n_bar[0] == pytest.approx(phonons)
    for by_hand in (model.replace(n_bar=0.3), replace(model, n_bar=0.3)):
        assert by_hand.replace(well="harmonic").n_bar == 0.3


def test_sweeps_in_threads_touch_no_filter_of_the_process(monkeypatch):
    seen, solve = [], cutoff.solve_steady
    monkeypatch.setattr(
        cutoff, "solve_steady", lambda m, **k: seen.append([*warnings.filters]) or solve(m, **k)
    )
    sweep(model := Model(levels=8, kappa=2), gamma=[0])  # imports may add filters of their own
    seen.clear()
    before = [*warnings.filters]
    threads = [
        threading.Thread(target=sweep, args=[model], kwargs={"gamma": [0]}) for _ in range(2)
    ]
    for step in ("start", "join"):
        for thread in threads:
            getattr(thread, step)()
    assert seen == [before] * 4


@pytest.mark.filterwarnings("error")
def test_a_molecule_with_slow_leads_is_a_device_and_one_without_a_mass_is_refused():
    molecule = GRAIN.replace(mass=1e-25, frequency=17.7e12, rate=8, bias=0.3, coupling=1e-9)
    steady = molecule.steady_state()
    assert (steady.solver, steady.current) == (
        "rates",
        pytest.approx(4 * 1.602e-19, rel=1e-3, abs=0),
    )
    assert molecule.time_unit("\N{GREEK SMALL LETTER MU}s") == molecule.time_unit("us")
    with pytest.raises(ShuttleError, match="mass is missing"):
        Device(frequency=1e8, quality=10, temperature_cold=1)


def test_an_axis_may_be_given_by_its_ends():
    axes = {"gamma": {"low": 0, "high": 0.3, "points": 4}}
    axes["kappa"] = {"low": 1, "high": 100, "points": 3, "scale": "log"}
    table = sweep(Model(levels=6), **axes)
    assert (sorted({*table.gamma}), sorted({*table.kappa})) == ([0, 0.1, 0.2, 0.3], [1, 10, 100])


def test_a_state_that_a_bias_heats_beyond_every_cutoff_is_refused_without_a_solve(monkeypatch):
    monkeypatch.setattr(cutoff, "solve_steady", None)
    with pytest.raises(ShuttleError, match=r"more than the limit of 512.*phase_space"):
        steady_state(TUBE.replace(bias=1e-4).model)


def test_auto_gives_what_only_a_density_matrix_has_or_says_that_it_cannot():
    with pytest.warns(se.ShuttleWarning, match="ergotropy needs a density matrix"):
        table = sweep(GRAIN.replace(rate=1e6), temperature_cold=[0.003, 1], quantities="ergotropy")
    assert table.solver[0] == "quantum"
    assert table.ergotropy.isna().tolist() == (~table.converged).tolist() == [False, True]
