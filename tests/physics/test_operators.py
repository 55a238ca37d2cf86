import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st

from independent import (
    LOADED,
    MOTORISED,
    WARM,
    QutipEngine,
    coherent,
    hermite_states,
    quadrature_grid,
    quadrature_operators,
)
from shuttle_engine import Model, ShuttleError
from shuttle_engine.physics.operators import half_harmonic, well_operators
from shuttle_engine.physics.states import coherent_state, displaced
from shuttle_engine.physics.thermodynamics import ergotropy
from shuttle_engine.physics.wells import WELLS

wavefunctions = WELLS["half_harmonic"].wavefunctions


@pytest.mark.parametrize("well", WELLS)
def test_a_wells_matrices_are_integrals_of_its_wavefunctions_which_solve_it(well):
    """A new well needs no more than this to pass."""
    shape, operators = WELLS[well], well_operators(well, 12)
    x = np.linspace(max(shape.wall, -14), 14, 28_001)
    psi = shape.wavefunctions(12, x)
    slope = np.gradient(psi, x, axis=1, edge_order=2)

    def integral(left, right):
        return np.trapezoid(left[:, None] * right, x)

    np.testing.assert_allclose(operators.x, integral(psi, x * psi), atol=1e-4)
    np.testing.assert_allclose(operators.p, -1j * integral(psi, slope), atol=1e-3)
    np.testing.assert_allclose(operators.p_squared, integral(slope, slope), atol=1e-3)
    energy = operators.p_squared / 2 + integral(psi, shape.potential(x) * psi)
    np.testing.assert_allclose(energy, np.diag(shape.energy(np.arange(12))), atol=1e-4)


@pytest.mark.parametrize("well", ["half_harmonic", "harmonic"])
def test_operators_match_quadrature(well):
    operators = well_operators(well, 30)
    closed_forms = operators.x, operators.p, operators.p_squared
    for ours, integral in zip(closed_forms, quadrature_operators(30, well), strict=True):
        np.testing.assert_allclose(ours, integral, atol=1e-10)


def test_wavefunctions_are_the_odd_hermite_functions():
    x = np.linspace(0, 12, 50)
    np.testing.assert_allclose(wavefunctions(30, x), hermite_states(30, x)[0], atol=1e-12)
    assert not wavefunctions(3, np.array([-1.0])).any()


def test_operators_and_wavefunctions_hold_at_512_levels():
    x, w = quadrature_grid(52, 2000)
    psi = wavefunctions(512, x)
    np.testing.assert_allclose((psi * w) @ psi.T, np.eye(512), atol=1e-9)
    np.testing.assert_allclose((psi * w * x) @ psi.T, half_harmonic(512).x, atol=1e-8)


@pytest.mark.parametrize("model", [WARM, LOADED, MOTORISED])
def test_exported_model_is_the_master_equation(model):
    ours, theirs = model.to_qutip(), QutipEngine(model)
    pairs = zip(
        [ours.hamiltonian, *ours.unmonitored, *ours.monitored],
        [theirs.hamiltonian, *theirs.jumps],
        strict=True,
    )
    for exported, written_out in pairs:
        assert exported.dims == written_out.dims
        np.testing.assert_allclose(exported.full(), written_out.full(), atol=1e-10)


@given(st.floats(-2, 2))
def test_coherent_state_is_the_displaced_ground_state(amplitude):
    expected = coherent(40, amplitude).ptrace(1).full()
    np.testing.assert_allclose(coherent_state(40, amplitude), expected, atol=1e-10)
    moved = displaced(coherent_state(40, 0), half_harmonic(40), amplitude)
    np.testing.assert_allclose(moved, expected, atol=1e-8)


def test_ergotropy_is_all_of_a_pure_states_energy_and_none_of_a_thermal_ones():
    assert ergotropy(coherent_state(40, 1.5), 2) == pytest.approx(2 * 1.5**2)
    assert ergotropy(qutip.thermal_dm(40, 2).full(), 2) == pytest.approx(0, abs=1e-12)


def test_temperatures_give_bose_and_fermi_occupations():
    model = Model.from_temperatures(
        temperature_cold=2, temperature_source=5, temperature_drain=0, level_height=1
    )
    assert model.n_bar == pytest.approx(1 / (np.e - 1))
    assert model.f_source == pytest.approx(1 / (np.exp(0.2) + 1))
    assert model.f_drain == 0
    assert Model.from_temperatures(well="harmonic", temperature_cold=1).n_bar == model.n_bar


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"f_source": 1.4}, "f_source is 1.4, but an occupation"),
        ({"gamma": float("nan")}, "gamma is nan"),
        ({"gamma": "4"}, "must be a finite number"),
        ({"levels": 10.5}, "whole number"),
        ({"levels": 5000}, "between 2 and 4096.*phase_space"),
        ({"well": "square"}, "half_harmonic, harmonic"),
        ({"well": "harmonic", "lift": 1}, "lift is 1, but it must be at least 0 and below 1"),
        ({"lift": -0.1}, "at least 0 and below 2"),
        ({"kappa_load": -1}, "kappa_load is -1, but a rate must lie between 0"),
        ({"gamma": 10**400}, "must lie between"),
        ({"eta": 5}, "overflow"),
        ({"n_bar": 1, "temperature_cold": 1}, "two forms of one quantity"),
        ({"temperature_source": 1}, "level_height is missing"),
    ],
)
def test_a_bad_model_names_its_fault(parameters, words):
    with pytest.raises(ShuttleError, match=words):
        Model.from_temperatures(**parameters)
