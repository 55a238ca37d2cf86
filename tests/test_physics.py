import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st

from independent import (
    WARM,
    QutipEngine,
    coherent,
    hermite_states,
    quadrature_grid,
    quadrature_operators,
)
from shuttle_engine import Model, ShuttleError
from shuttle_engine.physics.observables import ergotropy
from shuttle_engine.physics.operators import half_harmonic, wavefunctions
from shuttle_engine.physics.states import coherent_state, displaced


def test_operators_match_quadrature():
    operators = half_harmonic(30)
    closed_forms = operators.x, operators.p, operators.p_squared
    for ours, integral in zip(closed_forms, quadrature_operators(30), strict=True):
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


def test_exported_model_is_the_master_equation():
    ours, theirs = WARM.to_qutip(), QutipEngine(WARM)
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
    assert ergotropy(coherent_state(40, 1.5)) == pytest.approx(2 * 1.5**2)
    assert ergotropy(qutip.thermal_dm(40, 2).full()) == pytest.approx(0, abs=1e-12)


def test_temperatures_give_bose_and_fermi_occupations():
    model = Model.from_temperatures(
        temperature_cold=2, temperature_source=5, temperature_drain=0, level_height=1
    )
    assert model.n_bar == pytest.approx(1 / (np.e - 1))
    assert model.f_source == pytest.approx(1 / (np.exp(0.2) + 1))
    assert model.f_drain == 0


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"f_source": 1.4}, "f_source is 1.4, but an occupation"),
        ({"gamma": float("nan")}, "gamma is nan"),
        ({"gamma": "4"}, "must be a finite number"),
        ({"levels": 10.5}, "whole number"),
        ({"levels": 513}, "between 2 and 512"),
        ({"eta": 5}, "overflow"),
        ({"n_bar": 1, "temperature_cold": 1}, "two forms of one quantity"),
        ({"temperature_source": 1}, "level_height is missing"),
    ],
)
def test_a_bad_model_names_its_fault(parameters, words):
    with pytest.raises(ShuttleError, match=words):
        Model.from_temperatures(**parameters)
