"""A level of any width: against quadrature, Gibbs's state, other solvers and reference numbers."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import e, hbar, k
from scipy.integrate import cumulative_trapezoid, quad
from scipy.special import expit, psi

import shuttle_engine as se
from devices import at_temperature, first_law_miss
from shuttle_engine import Device, Model, ModelWarning, ShuttleError, resonance, steady_state
from shuttle_engine.physics.broadening import Contacts, landauer, mean_charge, susceptibility

REFERENCE = json.loads((Path(__file__).parents[1] / "reference_broadened.json").read_text())
SHEET = {"mass": 5e-21, "frequency": 3e8, "quality": 1e5, "well": "harmonic"}
TUBE = Device(**SHEET, rate_source=5e8, rate_drain=5e8, temperature_cold=0.1, coupling=2.5e-14)
WIDE = TUBE.replace(rate=5e11, coupling=3e-13)

strict = pytest.mark.filterwarnings("error::shuttle_engine.ShuttleWarning")
logarithm = lambda low, high: st.floats(math.log(low), math.log(high)).map(math.exp)  # noqa: E731


def by_quadrature(model, weight):
    """∫ dE/2π of the transmission, f_s - f_d and a weight."""
    leads, width = model.leads, model.rate_source + model.rate_drain
    level, edges = leads.level_height, (leads.bias / 2, -leads.bias / 2)
    temperatures = leads.temperature_source, leads.temperature_drain

    def integrand(energy):
        source, drain = (
            expit((mu - energy) / t) for mu, t in zip(edges, temperatures, strict=True)
        )
        lorentzian = model.rate_source * model.rate_drain / ((energy - level) ** 2 + width**2 / 4)
        return lorentzian * (source - drain) * weight(energy) / (2 * np.pi)

    reach = 60 * max(temperatures) + abs(leads.bias)
    near = level + width * np.outer([-1, 1], 10.0 ** np.arange(6)).ravel()
    points = np.unique(np.clip([-reach, *edges, level, *near, reach], -reach, reach))
    return sum(quad(integrand, *ends, epsabs=0, epsrel=1e-7)[0] for ends in zip(points, points[1:]))  # noqa: B905, RUF007


@pytest.mark.parametrize("case", REFERENCE["broadened"], ids=lambda case: case["name"])
@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_it_meets_the_reference_values(case):
    model, values = Model.from_temperatures(**case["model"]), dict(case["values"])
    if "linewidth" in values:
        line, shift = resonance(model, "broadened"), values.pop("resonance_frequency") - 1
        assert line.frequency - 1 == pytest.approx(shift, rel=0.01, abs=5e-8)  # it has 7 digits
        assert line.linewidth == pytest.approx(values.pop("linewidth"), rel=0.005)
    steady = steady_state(model, "broadened")
    assert steady.converged
    assert {name: steady[name] for name in values} == pytest.approx(values, rel=0.005)


@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_it_meets_the_hierarchical_equations_between_cold_leads():
    model, exact = REFERENCE["hierarchy"].values()
    steady = steady_state(Model.from_temperatures(**model), "broadened")
    assert steady.current == pytest.approx(exact["current"], rel=0.005)
    assert steady.phonons == pytest.approx(exact["phonons"], rel=0.03)


def test_at_the_coupling_that_cancels_the_stiffness_the_line_is_a_quartic_wells():
    """That line goes as ω⁴exp(-ω⁴), whose Q is 1.71."""
    field = math.sqrt(math.pi * 1e6 / 2)
    model = at_temperature(10, 5e5, field=field, level_height=field**2 / 2, kappa=1e-9)
    assert resonance(model, "broadened").quality == pytest.approx(1.71, abs=0.04)


@pytest.mark.parametrize("width", [1e-3, 0.02, 1, 1000])
@pytest.mark.parametrize("level", [0.3, 4, 12, 60])
@strict
def test_with_no_coupling_the_default_route_gives_landauers_flows_in_silence(width, level):
    scale = 7 * max(width, 1)
    given = {"level_height": level * scale, "bias": 10, "kappa": 1e-4, "temperature_source": 9}
    steady = steady_state(model := at_temperature(7, 3.5 * width, **given), "auto")
    assert steady.current == pytest.approx(by_quadrature(model, lambda _: 1), rel=0.01)
    assert steady.heat_source == pytest.approx(by_quadrature(model, lambda E: E - 5), rel=0.01)


@pytest.mark.parametrize("changes", [{"level": 8e-5}, {"rate": 6e9}])
@strict
def test_the_conductance_is_landauers_in_the_tail_and_on_a_wide_peak(changes):
    device = TUBE.replace(coupling=0, **changes)
    found = se.sweep(device, bias=[0.0], quantities=["conductance"]).conductance[0]
    slope = by_quadrature(device.model.replace(bias=1e-3), lambda _: 1) / 1e-3
    assert found == pytest.approx(slope * e**2 / hbar, rel=0.003)


def test_cotunnelling_through_a_molecule_is_not_left_out_in_silence():
    """A phonon of 0.2 eV at 300 K. QuTiP's hierarchy gives seven times the sequential current."""
    given = {"field": 0.6 * 2**0.5, "level_height": 1.5, "bias": 0.5, "kappa": 1e-3}
    with pytest.warns(ModelWarning):
        assert not steady_state(at_temperature(0.129, 0.05, **given), "auto").valid


@given(logarithm(0.01, 300), st.floats(-8, 8), logarithm(0.1, 30))
def test_the_quadratures_meet_the_closed_forms(width, level, temperature):
    contacts = Contacts(
        width * np.array([0.3, 0.7]), temperature * np.array([1, 2]), np.array([2, -2])
    )
    levels = np.array([level * (temperature + width)])
    found, step = landauer(contacts, levels, 1), 1e-4 * (temperature + width)
    slope = (mean_charge(contacts, levels - step) - mean_charge(contacts, levels + step)) / (
        2 * step
    )
    assert found.charge == pytest.approx(mean_charge(contacts, levels), rel=2e-5)
    assert found.slope == pytest.approx(slope, rel=1e-4)
    assert found.friction == pytest.approx(susceptibility(contacts, levels, 1).imag, rel=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {"field": 250, "level_height": 31100},  # two wells
        {"field": 30, "duffing": 2e-4, "level_height": 500},
        {"field": 30, "duffing": -2e-6, "level_height": -500},
        {"field": -25, "well": "half_harmonic"},
    ],
)
@strict
def test_equilibrium_is_boltzmanns_in_the_mean_potential_and_nothing_flows(changes):
    model, x = at_temperature(2000, 3000, kappa=1e-5, **changes), np.linspace(-450, 650, 22001)
    x = x[x >= model.shape.wall]
    detuning = 3000 + 1j * (model.leads.level_height - model.field * x)
    charge = 0.5 - psi(0.5 + detuning / (2 * np.pi * 2000)).imag / np.pi
    energy = cumulative_trapezoid(x + model.duffing * x**3 - model.field * charge, x, initial=0)
    weights = np.exp(-energy / 2000 + energy.min() / 2000) * np.gradient(x)
    steady, mean = steady_state(model, "broadened"), np.average(x, weights=weights)
    assert steady.x == pytest.approx(mean, rel=2e-3)
    assert steady.x_variance == pytest.approx(
        np.average((x - mean) ** 2, weights=weights), rel=2e-3
    )
    assert steady.mode_temperature == pytest.approx(2000, rel=1e-6)
    assert (
        steady.current == steady.heat_cold == steady.heat_source == steady.entropy_production == 0
    )
    assert np.trapezoid(steady.density, steady.positions) == pytest.approx(1, abs=2e-3)


@given(
    logarithm(0.01, 300), logarithm(0.01, 10), st.floats(-4, 4), st.floats(-8, 8), logarithm(0.3, 3)
)
@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_any_nanotube_keeps_both_laws(width, coupling, level, bias, hotter):
    scale = 20 * max(width, 1)
    given = {"field": (coupling * scale) ** 0.5, "level_height": scale * (coupling / 2 + level)}
    given |= {"bias": bias * scale, "temperature_source": 20 * hotter, "kappa": 1e-5}
    steady = steady_state(at_temperature(20, 10 * width, **given), "broadened")
    assert steady.converged
    assert first_law_miss(steady) < 1e-6
    assert steady.entropy_production >= 0


@strict
def test_a_narrow_level_is_the_phase_space_solvers_with_its_noise_line_and_slope():
    model = at_temperature(3e4, 15, field=100, level_height=2e4, bias=9e4, kappa=1e-4)
    tables = [
        se.sweep(model, solver=name, kappa=[1e-4], quantities=["conductance", "resonance_quality"])
        for name in ("broadened", "phase_space")
    ]
    names = ["current", "phonons", "fano", "heat_cold", "conductance", "resonance_quality"]
    np.testing.assert_allclose(*(table[names] for table in tables), rtol=0.005)
    assert math.isnan(tables[0].third_cumulant[0]) and "third_cumulant" in tables[0].unchecked[0]


@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_the_fano_factor_is_withheld_where_it_would_be_wrong():
    model = at_temperature(3e3, 0.3, field=100, level_height=8e3, bias=4e3, kappa=1e-4)
    steady = steady_state(model, "broadened")
    assert math.isnan(steady.fano) and "fano" in steady.unchecked
    assert steady_state(model, "auto").fano > 0  # by a solver that has it


def test_the_current_has_no_step_where_auto_changes_its_solver():
    table = se.sweep(
        TUBE.replace(bias=3e-5), rate={"low": 3e6, "high": 3e8, "points": 13, "scale": "log"}
    )
    assert table.valid.all() and table.solver.nunique() > 1
    assert abs(np.diff(np.log(table.current / table.rate))).max() < 0.01


@pytest.mark.parametrize(
    ("changes", "named"),
    [({"eta": 0.1}, "eta is 0.1"), ({"detailed_balance": False}, "detailed_balance is off")],
)
def test_what_it_cannot_solve_is_refused_by_name(changes, named):
    with pytest.raises(ShuttleError, match=named):
        steady_state(at_temperature(10, 1, field=1).replace(**changes), "broadened")


@pytest.mark.parametrize("solver", ["broadened", "auto"])
def test_a_well_that_a_negative_duffing_term_opens_is_refused(solver):
    with pytest.raises(ShuttleError, match=r"duffing is -0\.01"):
        steady_state(at_temperature(30, 1, duffing=-0.01), solver)


@pytest.mark.parametrize(
    "call",
    [
        *(lambda m, s=s: steady_state(m, s) for s in ("quantum", "rates", "phase_space")),
        lambda m: resonance(m, "phase_space"),
        lambda m: se.evolve(m, 1),
        lambda m: se.classical_trajectories(m, 1, 1),
        lambda m: se.noise_spectrum(m, "x", [1]),
    ],
)
def test_every_other_solver_warns_that_it_leaves_duffing_out(call):
    model = Model(well="harmonic", gamma=0.1, eta=0, levels=16, kappa=0.1, duffing=0.02)
    with pytest.warns(ModelWarning, match="duffing"):
        call(model)


def test_duffing_reaches_qutip_and_has_its_unit():
    device = TUBE.replace(duffing=4e13, levels=6)
    assert device.model.duffing == pytest.approx(
        4e13 * device.length**2 / (5e-21 * device.omega**2)
    )
    plain, quartic = (
        each.to_qutip().hamiltonian for each in (TUBE.replace(levels=6).model, device.model)
    )
    assert (quartic - plain)[0, 0].real == pytest.approx(device.model.duffing / 4 * 3 / 4, rel=1e-6)


def test_a_gate_moves_the_level_through_its_lever_arm():
    gated = TUBE.replace(level=1e-4, lever_arm=0.25, gate=2e-4)
    assert gated.model.leads.level_height == pytest.approx(5e-5 * e / (hbar * TUBE.omega))
    table = se.sweep(gated, gate=[0, 8e-4])
    assert table.attrs["units"]["gate"] == "V" and table.charge[0] < 0.01 < 0.99 < table.charge[1]
    with pytest.raises(ShuttleError, match="lever_arm is missing"):
        TUBE.replace(gate=1e-3)


@pytest.mark.parametrize("solver", [None, "phase_space"])
@strict
def test_a_devices_spectrum_is_the_thermal_one_in_square_metres_a_hertz(solver):
    device = TUBE.replace(coupling=0, temperature_cold=4, rate=1e8)
    hertz = 3e8 * np.array([0, 0.5, 1 - 1e-5, 1, 1.01, 3])
    omega, damping = 2 * np.pi * hertz, device.omega / 1e5
    exact = (
        4 * k * 4 * damping / 5e-21 / ((device.omega**2 - omega**2) ** 2 + (damping * omega) ** 2)
    )
    np.testing.assert_allclose(se.noise_spectrum(device, "x", hertz, solver), exact, rtol=0.005)


@strict
def test_a_line_that_the_swing_widens_is_smooth_and_holds_the_variance():
    device = WIDE.replace(quality=1e7, duffing=1e17, level=2e-3, temperature_cold=0.3)
    line, steady = device.resonance(), device.steady_state()
    hertz = line.frequency + line.linewidth * np.linspace(-2, 8, 201)
    spectrum = se.noise_spectrum(device, "x", hertz)
    assert line.quality < 1e4
    assert np.trapezoid(spectrum, hertz) == pytest.approx(steady.x_variance, rel=0.01)
    assert (
        np.count_nonzero(np.diff(np.sign(np.diff(spectrum[spectrum > spectrum.max() / 50])))) == 1
    )


@pytest.mark.parametrize("make", [WIDE.steady_state, WIDE.resonance])
def test_its_results_plot_save_and_load(make, tmp_path):
    se.save_result(result := make(), tmp_path / "result.parquet")
    loaded = se.load_result(tmp_path / "result.parquet")
    assert loaded.solver == "broadened"
    np.testing.assert_equal(loaded.values, result.values)
    drawn = [se.plot_result(each).axes[0].lines[0].get_xydata() for each in (result, loaded)]
    np.testing.assert_array_equal(*drawn)


@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_a_line_that_is_left_unmarked_is_the_phase_space_solvers():
    rng, unmarked = np.random.default_rng(35), 0
    for rate, coupling, level in rng.uniform([-3, -5, -2], [3, 0.5, 3], (10, 3)):
        given = {"field": 200 * math.exp(coupling / 2), "level_height": 4e4 * level}
        model = at_temperature(4e4, math.exp(rate), **given, bias=5e4, kappa=1e-4)
        if (line := resonance(model, "broadened")).valid:
            exact, unmarked = resonance(model, "phase_space"), unmarked + 1
            scale = max(exact.linewidth, 1 - exact.frequency)
            assert line.frequency == pytest.approx(exact.frequency, abs=0.02 * scale)
            assert line.linewidth == pytest.approx(exact.linewidth, rel=0.02)
    assert 3 < unmarked < 10


@pytest.mark.parametrize("duffing", [1e-5, 3e-5, 1e-4, 1e-3])
@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_a_solver_that_leaves_duffing_out_is_marked_before_that_costs_one_percent(duffing):
    model = at_temperature(50, 0.02, field=1, level_height=40, kappa=1e-3, duffing=duffing)
    without, exact = (steady_state(model, name) for name in ("phase_space", "broadened"))
    assert without.valid == (duffing < 5e-5)
    assert not without.valid or without.x_variance == pytest.approx(exact.x_variance, rel=0.01)


@pytest.mark.parametrize(
    ("duffing", "solve"), [(1.59e17, Device.resonance), (4.76e20, Device.steady_state)]
)
def test_a_quartic_term_near_the_ground_state_is_marked(duffing, solve):
    """The zero-point motion would widen the line eight times, and make the phonons negative."""
    with pytest.warns(ModelWarning):
        found = solve(TUBE.replace(coupling=0, temperature_cold=0.005, duffing=duffing))
    assert not found.valid and not found.converged


@strict
def test_a_cold_devices_spectrum_keeps_the_fluctuation_dissipation_theorem_off_its_line():
    device, omega = (
        TUBE.replace(coupling=0, temperature_cold=0.01),
        TUBE.omega * np.array([0.3, 1.4]),
    )
    response = 1 / (5e-21 * (device.omega**2 - omega**2 - 1e-5j * omega * device.omega))
    exact = 2 * hbar * response.imag / np.tanh(hbar * omega / (2 * k * 0.01))
    np.testing.assert_allclose(
        se.noise_spectrum(device, "x", omega / (2 * np.pi)), exact, rtol=0.003
    )


@strict
def test_the_noise_of_a_slow_charge_is_a_telegraphs_down_to_zero_frequency():
    device = TUBE.replace(rate=5e7, temperature_cold=0.23, level=-6e-5, coupling=3e-14)
    hertz, charge = np.array([0, 1e5, 1e7]), expit(6e-5 * e / (k * 0.23))
    telegraph = 4 * charge * (1 - charge) * 1e8 / (1e16 + (2 * np.pi * hertz) ** 2)
    thermal = 4 * k * 0.23 * 5e-21 * device.omega / 1e5
    exact = (3e-14**2 * telegraph + thermal) / (5e-21 * device.omega**2) ** 2
    np.testing.assert_allclose(se.noise_spectrum(device, "x", hertz, "broadened"), exact, rtol=0.03)


@pytest.mark.parametrize(
    ("rate", "changes", "omegas"),
    [
        (0.05, {"field": 40}, [0, 0.3]),
        (15, {"field": 240, "level_height": 1e5}, [0.3, 0.9]),
        (0.1, {"field": 8, "level_height": 3e4, "kappa": 1e-5}, [2]),
    ],
    ids=["a lagging charge", "rare wide orbits", "an overtone"],
)
@strict
def test_a_spectrum_that_is_off_is_marked_and_auto_then_takes_phase_space(rate, changes, omegas):
    model = at_temperature(2e4, rate, **{"kappa": 1e-4} | changes)
    with pytest.warns(ModelWarning, match="even_softening"):
        rough = se.noise_spectrum(model, "x", omegas, "broadened")
    assert abs(rough / se.noise_spectrum(model, "x", omegas, "auto") - 1).max() > 0.01


def test_the_lindblad_spectrum_of_a_device_is_marked_away_from_its_line():
    device, hertz = TUBE.replace(coupling=0, rate=1e6, temperature_cold=0.01), [2.8e8]
    with pytest.warns(ModelWarning, match="rotating_wave"):
        rough = se.noise_spectrum(device, "x", hertz, "quantum")
    assert abs(rough / se.noise_spectrum(device, "x", hertz) - 1) > 0.01


@pytest.mark.parametrize("quality", [1e6, 1e7])
@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_a_sharp_line_is_found_on_the_flank_of_a_wide_peak(quality):
    tube = TUBE.replace(rate_source=1e11, rate_drain=3e11, temperature_cold=0.06, coupling=2e-13)
    for level in (-3e-4, 3.5e-4, 6e-4):
        device = tube.replace(quality=quality, level=level)
        line, free = device.resonance("broadened"), se.backbone(device, [0])
        assert line.frequency - 3e8 == pytest.approx(free.frequency[0] - 3e8, rel=0.005)


@pytest.mark.filterwarnings("ignore::shuttle_engine.ModelWarning")
def test_a_sweeps_row_keeps_a_doubt_that_only_its_line_has():
    device = WIDE.replace(quality=3)
    table = se.sweep(device, solver="phase_space", bias=[0], quantities=["resonance_frequency"])
    assert table.note[0].count("sequential_tunnelling") == 1 and "whole_shift" in table.note[0]


def test_a_constant_is_not_drawn_on_the_scale_of_its_rounding():
    table = se.sweep(WIDE, level=[-1e-4, 0, 2e-4], quantities=["mode_temperature"])
    low, high = se.plot_result(table).axes[0].get_ylim()
    assert high - low > 0.05 * high
