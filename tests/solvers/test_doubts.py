"""An unmarked result is right, and a doubt stays with its result."""

import math
import warnings

import numpy as np
import pytest
from scipy.constants import e

import shuttle_engine as se
from benchmarks.campaign import TEMPERATURES, gibbs_state, trials
from devices import at_temperature
from shuttle_engine import Device, Model, ModelWarning, ShuttleError, ShuttleWarning, steady_state
from shuttle_engine.physics.wells import WELLS, Harmonic
from shuttle_engine.solvers.accuracy import auto
from shuttle_engine.solvers.phase_space import refinement


def device(rates, well="harmonic", **sheet):
    source, drain = np.broadcast_to(rates, 2).tolist()
    return Device(**sheet, well=well, rate_source=source, rate_drain=drain)


def walled(rates, **sheet):
    return device(rates, "half_harmonic", **sheet)


MOLECULE = device(
    1e8, mass=1.2e-24, frequency=1.2e12, quality=1e3, coupling=1e-10, temperature_cold=0.05
)
TUBE = device(5e8, mass=5e-21, frequency=3e8, quality=1e5, temperature_cold=0.1, coupling=2.5e-14)
quiet = pytest.mark.filterwarnings("ignore::shuttle_engine.ShuttleWarning")


@pytest.fixture
def tried(monkeypatch):
    """The solvers that auto goes on to try."""
    names, solved = [], auto._solved
    monkeypatch.setattr(
        auto, "_solved", lambda m, name, r: names.append(name) or solved(m, name, r)
    )
    return names


@pytest.mark.parametrize("family", TEMPERATURES)
def test_no_unmarked_quantity_of_a_random_model_is_two_percent_off(family):
    found = [each for seed in range(7000, 7008) for each in trials(seed, family, quick=True)]
    unmarked = [each for each in found if not each.marked]
    assert unmarked or (found and family == "cold")  # there, little but the reference holds
    for each in unmarked:
        assert max(each.errors().values()) < 0.02, (each.found.steady.model, each.errors())


def test_a_force_toward_the_wall_is_marked_where_the_charge_misses_gibbs():
    sheet = {"mass": 1e-21, "frequency": 1e8, "quality": 1e3, "temperature_cold": 0.17}
    model = walled(3e6, **sheet, coupling=-1.1e-13).model
    with pytest.warns(ModelWarning, match="many_phonons"):
        steady = steady_state(model, "phase_space")
    assert gibbs_state(model)["charge"] == pytest.approx(0.0928, abs=1e-4)
    assert steady.charge > 1.02 * 0.0928 and not steady.valid


def test_a_cold_oscillator_between_warm_leads_is_marked_where_its_heating_is_off():
    sheet = {"mass": 1e-21, "frequency": 1e9, "quality": 2e5, "tunnelling_length": 5.3e-11}
    sheet |= {"coupling": 1e-14, "level": 7e-5, "bias": -9.5e-5, "temperature_cold": 0.013}
    model = device(3e6, **sheet, temperature_source=0.26, temperature_drain=0.26).model
    with pytest.warns(ModelWarning, match="many_phonons"):
        found = steady_state(model, "phase_space")
    assert found.phonons < 0.95 * steady_state(model, "rates").phonons


@quiet
def test_the_entropy_keeps_its_digits_where_a_phonon_is_far_above_kt():
    steady = MOLECULE.replace(bias=0.02).steady_state()
    assert steady.entropy_production == pytest.approx(steady.current * 0.02 / 0.05, rel=1e-6)
    assert steady.entropy_production == pytest.approx(3.198e-12, rel=1e-3)
    assert MOLECULE.steady_state().entropy_production == 0
    changes = {"rate_source": 1e9, "rate_drain": 3e8, "coupling": 1.5e-10, "gap": 2e-9}
    changes |= {"tunnelling_length": 1e-10, "temperature_cold": 1.5, "level": 0.0109, "bias": 3e-4}
    found = MOLECULE.replace(**changes).steady_state()
    assert found.uncertainty_current == pytest.approx(2.826, rel=2e-3)


def test_a_current_that_the_lindblad_equation_drives_in_equilibrium_is_marked():
    sheet = {"mass": 1e-20, "frequency": 2e9, "quality": 20, "tunnelling_length": 1e-10}
    model = walled((5e7, 2e7), **sheet, temperature_cold=0.15, level=1e-6, levels=24).model
    with pytest.warns(ModelWarning, match="false_current"):
        assert steady_state(model).current


@pytest.mark.parametrize("solve", [steady_state, se.resonance])
def test_a_doubt_is_the_same_on_a_result_in_its_file_and_in_a_sweeps_row(solve, tmp_path):
    model = TUBE.replace(rate=1e11).model
    with pytest.warns(ModelWarning) as caught:
        result = solve(model, "phase_space")
    se.save_result(result, tmp_path / "result.parquet")
    for each in (
        result,
        se.load_result(tmp_path / "result.parquet"),
        TUBE.replace(rate=1e11).to_si(result),
    ):
        assert (each.converged, each.valid, each.note) == (True, False, str(caught[0].message))
    with pytest.warns(ModelWarning):
        row = se.sweep(model, solver="phase_space", kappa=[model.kappa]).iloc[0]
    assert row.converged and not row.valid
    assert row.note == result.note or solve is se.resonance


def test_a_default_that_would_surprise_is_named():
    with pytest.warns(ShuttleWarning, match="well is not given"):
        assert (
            Device(mass=1e-21, frequency=1e8, quality=10, temperature_cold=1).well
            == "half_harmonic"
        )
    given = {f"temperature_{side}": 10 for side in ("cold", "source", "drain")}
    with pytest.warns(ShuttleWarning, match="gamma is not given, so it is 2"):
        Model.from_temperatures(detailed_balance=True, level_height=0, **given)


@pytest.mark.parametrize(("level", "phonons"), [(-3e-4, 264), (3e-4, 59)])
def test_a_displacement_is_not_heat(level, phonons):
    changes = {"frequency": 35e6, "quality": 1e4, "coupling": 4.8e-14, "level": level}
    steady = TUBE.replace(**changes).steady_state()
    assert steady.phonons == pytest.approx(phonons, rel=0.01)
    assert steady.mode_temperature == pytest.approx(0.1, rel=1e-3)


def test_a_thermoelectric_engine_has_an_efficiency():
    engine = TUBE.replace(
        temperature_source=2, temperature_cold=1, level=3e-4, bias=-1e-4, rate=1e8
    )
    steady = engine.steady_state()
    assert steady.efficiency_total == pytest.approx(1e-4 / 3.5e-4, rel=0.01)
    assert steady.carnot_total == pytest.approx(0.5)


def test_a_sweep_keeps_the_order_of_its_axis():
    table = se.sweep(TUBE, bias=[1e-4, 6e-5, 2e-5])
    assert table.bias.tolist() == [1e-4, 6e-5, 2e-5] and table.current.is_monotonic_decreasing


@quiet
def test_a_new_well_is_solved_rightly_or_refused(monkeypatch):
    class Stiff(Harmonic):
        """V = 2x²."""

        name, spacing, ground_p_squared = "stiff", 2.0, 1.0

        def matrices(self, levels):
            x, p, p_squared = super().matrices(levels)
            return x / math.sqrt(2), p * math.sqrt(2), 2 * p_squared

    monkeypatch.setitem(WELLS, "stiff", Stiff())
    given = {"rate_source": 1e-3, "rate_drain": 1e-3, "kappa": 1e-3, "levels": 24}
    model = Model(well="stiff", field=0.5, gamma=0, eta=0, **given)
    assert steady_state(model, "rates").x == pytest.approx(0.225 * 0.5 / 4, rel=1e-6)
    for refused in (
        lambda: steady_state(model, "phase_space"),
        lambda: se.classical_steady_state(model),
    ):
        with pytest.raises(ShuttleError, match="well is stiff"):
            refused()


@quiet
def test_auto_tries_no_slow_solver_in_vain(tried):
    sheet = {"mass": 8e-20, "frequency": 1.1e8, "quality": 17, "temperature_cold": 0.18}
    sheet |= {"gap": 3.7e-8, "tunnelling_length": 1.1e-10, "level": -3.3e-5, "bias": 2e-5}
    walled((2.3e9, 5.3e9), **sheet).steady_state()
    heated = {"mass": 2.54e-21, "frequency": 4.06e7, "quality": 1.19e5, "temperature_cold": 0.104}
    heated |= {"coupling": 6.1e-15, "tunnelling_length": 9.4e-10, "level": 1.74e-5, "bias": 8.9e-5}
    assert walled((4.06e5, 8.12e5), **heated).steady_state().valid
    assert tried == ["phase_space"] * 2


@quiet
def test_auto_advises_no_solver_that_it_has_rejected(tried):
    sheet = {"mass": 1.465e-21, "frequency": 3.838e7, "quality": 2700, "temperature_cold": 0.12}
    steady = device(
        (7.2e7, 6.6e7), **sheet, coupling=1.177e-13, level=4.876e-4, bias=8.2e-5
    ).steady_state()
    assert not steady.valid and "should hold" not in steady.note and "quantum" not in tried


def test_a_solver_that_is_advised_does_hold():
    model = TUBE.replace(rate=1e11).model
    with pytest.warns(ModelWarning, match='"broadened" should hold'):
        steady_state(model, "phase_space")
    assert steady_state(model, "broadened").valid


@pytest.mark.parametrize(
    "changes",
    [
        {"quality": 1e3, "temperature_cold": 4, "bias": 2e-4, "rate": 0.1},
        {"level": 3e-3, "rate": 1e3},
    ],
)
@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_no_grid_is_refined_for_rounding(changes, monkeypatch):
    grids, grid = [], refinement.Grid
    monkeypatch.setattr(refinement, "Grid", lambda *given: grids.append(given) or grid(*given))
    tube = TUBE.replace(**changes)
    table = se.sweep(tube, solver="phase_space", bias=[tube.bias], quantities=["conductance"])
    assert table.converged[0] and len(grids) < 10
    assert table.conductance[0] * tube.bias == pytest.approx(
        table.current[0], rel=0.05, abs=1e-30 * e
    )


@pytest.mark.parametrize(
    ("solver", "frequency", "width"), [("phase_space", 0.9968, 6.76e-4), ("auto", 0.9949, 6.29e-4)]
)
@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_a_line_far_wider_than_the_damping_is_found(solver, frequency, width):
    line = se.resonance(
        at_temperature(1e5, 4.5e4, field=200, level_height=4.2e5, kappa=1e-7), solver
    )
    assert line.converged and line.frequency == pytest.approx(frequency, abs=5e-5)
    assert line.linewidth == pytest.approx(width, rel=0.01)


def test_a_value_that_only_a_sweep_passes_through_gives_no_warning():
    with warnings.catch_warnings(action="error"):
        assert len(se.sweep(TUBE, level=[-1e-5, 1e-20, 1e-5])) == 3
