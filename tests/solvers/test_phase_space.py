"""The phase-space solver: against references, closed forms, sampling and both laws."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.constants import e, k
from scipy.special import expit

from devices import GRAIN, TUBE, at_temperature, first_law_miss, gibbs
from independent import SOLVERS
from shuttle_engine import (
    Model,
    ModelWarning,
    ShuttleError,
    ShuttleWarning,
    classical_steady_state,
    classical_trajectories,
    load_result,
    plot_result,
    resonance,
    save_result,
    steady_state,
    sweep,
)
from shuttle_engine.analysis.phase_space import smooth_density
from shuttle_engine.solvers.phase_space import equations
from shuttle_engine.solvers.phase_space import refinement as grid
from shuttle_engine.solvers.phase_space.envelope import DEPTH, envelope_of
from shuttle_engine.solvers.phase_space.equations import Equations, Stationary
from shuttle_engine.solvers.phase_space.grid import Grid, angles_of
from shuttle_engine.solvers.phase_space.solve import solve_on_grid
from shuttle_engine.solvers.phase_space.spectrum import spectrum_at
from shuttle_engine.solvers.shared.line import Line

pytestmark = pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")


def solved(model):
    return steady_state(model, "phase_space")


def among(steady, expected, rel):
    return {name: steady[name] for name in expected} == pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("case", SOLVERS["phase_space"]["cases"])
def test_it_meets_the_reference(case):
    model = Model.from_temperatures(**case["model"])
    assert among(steady := solved(model), case["values"], 3e-3)
    assert steady.converged
    if "omegas" in case:
        envelope = envelope_of(model)
        state = Stationary(
            Equations(model, envelope, Grid(envelope, DEPTH, 12, angles_of(11, False)))
        )
        spectrum = spectrum_at(state, np.array(case["omegas"]), Line(1, 1e-3))
        np.testing.assert_allclose(spectrum, case["spectrum_x"], rtol=3e-3)


def test_where_the_wigner_function_is_exact_every_quantity_is_the_quantum_solvers():
    leads = {"temperature_source": 6, "temperature_drain": 3, "level_height": 1, "bias": 2}
    baths = {"gamma": 0.3, "kappa": 0.1, "n_bar": 0.4, "kappa_load": 0.1, "lift": 0.3}
    model = Model.from_temperatures(**leads, **baths, well="harmonic", eta=0, field=0.4, levels=40)
    ours, theirs = solved(model), steady_state(model)
    assert among(ours, {name: theirs[name] for name in ours if name != "control"}, 2e-3)


def logarithmic(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


@settings(max_examples=12)
@given(
    logarithmic(1e-7, 1e-3), logarithmic(0.05, 5), logarithmic(1e-3, 2),
    st.floats(-4, 4), st.floats(0.3, 20), st.booleans(),
)  # fmt: skip
def test_a_random_device_keeps_both_laws_and_meets_a_finer_grid(
    kappa, rate, coupling, level, bias, shuttles
):
    forces = (
        {"eta": 0.004, "field": 300 * kappa} if shuttles else {"field": (100 * coupling) ** 0.5}
    )
    model = at_temperature(100, rate, kappa=kappa, level_height=100 * level, **forces)
    resting = solved(model)
    exact = gibbs(model)
    # A weak field shifts x by far less than its thermal spread, which sets the scale of its error.
    assert resting.x == pytest.approx(exact.pop("x"), rel=1e-3, abs=1e-7 * model.n_bar**0.5)
    assert among(resting, exact, 1e-3)
    assert abs(resting.current) < 1e-6 * rate

    steady, envelope = solved(model := model.replace(bias=100 * bias)), envelope_of(model)
    assert steady.converged
    assert first_law_miss(steady) < 1e-5
    assert steady.entropy_production > 0
    finer = Grid(envelope, 1.5 * DEPTH, 3 * steady.cells, angles_of(steady.angles + 10, False))
    values = solve_on_grid(model, envelope, finer).values
    assert among(steady, {q: values[q] for q in ("charge", "phonons", "current", "fano")}, 3e-3)


@pytest.mark.parametrize("well", ["harmonic", "half_harmonic"])
def test_sampling_with_detailed_balance_agrees_within_its_errors(well):
    baths = {"kappa": 0.03, "kappa_load": 0.02, "lift": 0.3, "kappa_hot": 0.02, "gamma": 3}
    leads = {"temperature_source": 30, "level_height": 5, "bias": 40, "field": 1.5, "eta": 0.1}
    model = at_temperature(10, 0.7, well=well, **baths, **leads)
    exact, sampled = solved(model), classical_steady_state(model, True, tolerance=0.007)
    names = [name for name in exact if f"{name}_error" in sampled and name != "p"]
    assert {"heat_source", "heat_drain", "efficiency_total", "control", "fano"} < {*names}
    for name in names:
        assert abs(sampled[name] - exact[name]) < 4 * sampled[f"{name}_error"], name
    wrong = steady_state(model.replace(detailed_balance=False), "phase_space", fano=False)
    assert abs(sampled.control - wrong.control) > 20 * sampled.control_error


def test_an_observers_particles_feel_the_same_friction():
    model = at_temperature(10, 0.5, kappa=0.2, field=1, eta=0.1)
    run = classical_trajectories(model, 8, 150, seed=1, particles=50, quantum_noise=True)
    assert run.phonons[:, 320:].mean() == pytest.approx(gibbs(model)["phonons"], rel=0.1)
    assert run.power_viscous[:, 320:].mean() == pytest.approx(0.2 * model.n_bar, rel=0.05)


@pytest.mark.parametrize(("rate", "level"), [(0.1, 0), (0.5, 30), (5, -60)])
def test_the_resonance_dips_and_broadens_as_in_weak_coupling(rate, level):
    line = resonance(
        at_temperature(50, rate, kappa=1e-6, field=0.3, level_height=level), "phase_space"
    )
    f, total = expit(-level / 50), 2 * rate
    g = 0.3**2 * f * (1 - f) / (50 * (1 + total**2))
    assert 1 - line.frequency == pytest.approx(g * total**2 / 2, rel=0.01)
    assert line.linewidth == pytest.approx(1e-6 + g * total, rel=0.01)
    assert line.quality == line.frequency / line.linewidth


def test_an_uncoupled_resonance_is_the_data_sheets_and_an_overdamped_one_is_refused():
    for well in ("harmonic", "half_harmonic"):
        line = TUBE.replace(coupling=0, quality=1e7, well=well).resonance()
        assert (line.frequency, line.units["frequency"]) == (pytest.approx(3e8, rel=1e-9), "Hz")
    assert TUBE.replace(coupling=0, quality=1e7).resonance().quality == pytest.approx(1e7, rel=1e-3)
    with pytest.raises(ShuttleError, match="no resonance"):
        resonance(at_temperature(50, 1, kappa=3))


def test_a_sweep_gives_what_a_laboratory_measures_in_its_units_on_any_number_of_workers():
    asked = ["conductance", "resonance_frequency", "resonance_quality"]
    table = sweep(
        weak := TUBE.replace(coupling=1e-15),
        level=[0, 1e-5],
        solver="phase_space",
        quantities=asked,
    )
    f = expit(-e * table.level / (k * 0.05))
    np.testing.assert_allclose(table.conductance, e**2 * 5e8 * f * (1 - f) / (k * 0.05), rtol=1e-3)
    assert table.resonance_frequency[0] == weak.resonance("phase_space").frequency < 3e8
    assert [table.attrs["units"][name] for name in asked] == ["S", "Hz", "1"]
    assert "conductance" not in sweep(weak, level=[0])
    shared = sweep(weak, level=[0, 1e-5], solver="phase_space", quantities=asked, workers=2)
    assert shared.equals(table)


def point(device):
    return sweep(device, solver="phase_space", quality=[device.quality]).iloc[0]


def test_a_static_force_charges_no_battery():
    loaded = GRAIN.replace(quality=300, quality_load=300, lift=0.3, rate=1e8)
    found = point(loaded.replace(level=-1e-3, coupling=2e-13))
    assert found.power_load < 0
    assert abs(found.power_field) < 2e-3 * abs(found.power_load)


def test_fast_leads_keep_equipartition():
    slow = GRAIN.replace(frequency=1e7, quality=200, rate=4.7e9)
    assert point(slow.replace(level=8.7e-5, coupling=1.05e-14)).phonons == pytest.approx(
        3138, abs=1
    )


def test_a_current_in_coulomb_blockade_is_resolved():
    found = point(GRAIN.replace(rate=1e8, level=1.3e-3, bias=5e-4))
    assert found.current == pytest.approx(4.08e-17, rel=1e-3, abs=0)


def test_both_wells_of_a_strong_coupling_are_weighed_or_the_point_is_marked(monkeypatch):
    model = at_temperature(100, 1, kappa=1e-2, field=40, level_height=700)
    assert among(solved(model), gibbs(model), 1e-3)
    monkeypatch.setattr(grid, "MOST_CELLS", 30)  # so that it gives up sooner
    with pytest.warns(ShuttleWarning, match="cannot resolve"):
        found = point(GRAIN.replace(quality=30, rate=3e8, level=6e-3, coupling=9e-13))
    assert not found.converged


def test_a_state_that_is_never_left_is_marked():
    model = at_temperature(50, 0.03, kappa=1e-5, field=0.06, eta=0.001, bias=6000)
    with pytest.warns(ShuttleWarning, match="second state"):
        assert not solved(model).converged


@pytest.mark.parametrize("well", ["harmonic", "half_harmonic"])
def test_the_density_is_gibbss_and_it_saves_loads_and_plots(well, tmp_path):
    steady = solved(
        model := at_temperature(60, 0.5, kappa=1e-3, field=3, level_height=9, well=well)
    )
    save_result(steady, tmp_path / "state.parquet")
    x, p, density = smooth_density(loaded := load_result(tmp_path / "state.parquet"))
    exact = np.exp(-(x**2 + p**2) / 120) * np.array([1 + 0 * x, np.exp((3 * x - 9) / 60)])
    np.testing.assert_allclose(density / density.max(), exact / exact.max(), atol=2e-3)
    assert (loaded.solver, loaded.model, loaded.converged) == ("phase_space", model, True)
    assert plot_result(loaded).axes[0].get_xlabel().startswith("$x$")


def test_between_leads_of_a_few_phonons_equilibrium_is_still_exact():
    baths = {"kappa": 1e-3, "kappa_hot": 1e-3, "gamma": 2e-3 / np.expm1(1 / 3), "kappa_load": 1e-3}
    model = at_temperature(
        3, 0.3, rate_drain=0.05, eta=0.1, field=0.5, x0=1, level_height=1, **baths
    )
    steady = solved(model)
    assert among(steady, gibbs(model), 1e-5)
    assert (
        max(abs(steady[name]) for name in ("current", "heat_cold", "heat_hot", "heat_source"))
        < 1e-9
    )
    assert solved(model.replace(bias=1e-3)).uncertainty_current == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("solver", ["phase_space", "rates"])
def test_the_leads_alone_bring_an_undamped_oscillator_to_their_temperature(solver):
    model = at_temperature(5, 0.01, kappa=0, field=0.5, level_height=2)
    assert among(steady_state(model, solver), gibbs(model), 1e-3)
    with pytest.raises(ShuttleError, match="beside that of the leads"):
        steady_state(model)


def test_a_line_that_the_coupling_has_nearly_softened_away_is_still_found():
    soft = TUBE.replace(rate=5e8, temperature_cold=0.1, coupling=3e-13, level=7.9e-6)
    assert 2 < soft.resonance().quality < 10


def test_a_wide_orbit_carries_one_electron_a_cycle_on_crowded_angles_as_on_even_ones(monkeypatch):
    model = at_temperature(50, 0.1, kappa=1e-4, field=0.18, eta=0.005, bias=600)
    steady = solved(model)
    assert steady.converged
    assert np.ptp(np.diff(steady.theta)) > 0.01
    assert steady.current * model.cycle == pytest.approx(1, abs=0.02)
    monkeypatch.setattr(grid, "WIDE", np.inf)
    monkeypatch.setattr(equations, "CEILING", 1e30)
    even = solved(model)
    assert among(steady, {q: even[q] for q in ("phonons", "fano", "control", "heat_source")}, 2e-3)


def test_an_island_that_would_strike_a_lead_or_leave_the_grid_is_not_passed_over():
    with pytest.warns(ModelWarning, match="amplitude_inside_gap"):
        TUBE.replace(gap=1e-9, temperature_cold=300, frequency=1e7).steady_state()
    with pytest.raises(ShuttleError, match="more than 40 tunnelling lengths"):
        solved(at_temperature(50, 1e-3, kappa=1e-6, field=1, eta=0.05, bias=1e5))
