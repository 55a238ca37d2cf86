"""Correlations, spectra, waiting times, eigenvalues and Wigner functions, against dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
import qutip
from scipy.linalg import expm

from independent import BIASED, LOADED, MOTORISED, REFERENCE, WARM, Dense, hermite_states
from shuttle_engine import (
    Model,
    ShuttleError,
    ShuttleWarning,
    correlation,
    evolve,
    liouvillian_eigenvalues,
    noise_spectrum,
    steady_state,
    waiting_times,
    wigner_function,
)

EVERY_TERM = [replace(LOADED, kappa_hot=0.1), MOTORISED, BIASED]
TIMES = [3.3, 0, 0.01, 0.7, 0.7, 40, 1e7]


def test_the_four_match_the_reference():
    case = REFERENCE["two_times"]
    model, close = Model(**case["model"]), {"rtol": 0, "atol": 1e-6}
    for found, key in [
        (correlation(model, "p", "x", case["times"]), "correlation_p_x"),
        (liouvillian_eigenvalues(model, 3), "eigenvalues_near_0"),
        (liouvillian_eigenvalues(model, 1, 2), "eigenvalue_near_2"),
    ]:
        np.testing.assert_allclose(found, np.dot(case[key], [1, 1j]), **close)
    np.testing.assert_allclose(
        waiting_times(model, case["times"]), case["waiting_drain_off"], **close
    )
    np.testing.assert_allclose(
        noise_spectrum(model, "x", case["omegas"]), case["spectrum_x"], **close
    )


@pytest.mark.parametrize("model", EVERY_TERM)
def test_correlations_match_qutip_at_any_times_and_for_any_operator(model):
    dense = Dense(model)
    named = dense.observables | {"a": dense.a, "raise": dense.a.dag()}
    for a, b in [("p", "x"), ("charge", "phonons"), ("a", "raise")]:
        later, earlier = (named[k] - qutip.expect(named[k], dense.state) for k in (a, b))
        start = dense.vector(earlier * dense.state)
        exact = [dense.trace(later, expm(dense.generator * min(t, 2000)) @ start) for t in TIMES]
        given = (named[k] if a == "a" else k for k in (a, b))
        np.testing.assert_allclose(correlation(model, *given, TIMES), exact, rtol=0, atol=1e-6)


@pytest.mark.parametrize("model", EVERY_TERM)
def test_the_spectrum_is_qutips_with_the_other_sign(model):
    dense, omegas = Dense(model), np.linspace(-4, 4, 81)
    quadrature = dense.a + 0.3 * dense.a.dag()
    for given, operator in [("x", dense.observables["x"]), (quadrature, quadrature)]:
        delta = operator - qutip.expect(operator, dense.state)
        exact = [
            -dense.trace(
                delta, dense.solve(w, delta * dense.state) + dense.solve(-w, dense.state * delta)
            )
            for w in omegas
        ]
        np.testing.assert_allclose(noise_spectrum(model, given, omegas), exact, rtol=0, atol=1e-6)
    x = dense.observables["x"]
    theirs = qutip.spectrum(dense.hamiltonian, [-2.0, 0.5], dense.jumps, x, x, solver="pi")
    np.testing.assert_allclose(noise_spectrum(model, "x", [2, -0.5]), theirs, atol=1e-6)


@pytest.mark.parametrize("name", ["x", "charge"])
def test_the_spectrum_keeps_a_slow_islands_narrow_line_beside_the_broad_ones(name):
    model = replace(WARM, rate_source=1e-6, rate_drain=1e-6)
    dense, omegas = Dense(model), np.geomspace(1e-8, 4, 60)
    delta = dense.observables[name] - qutip.expect(dense.observables[name], dense.state)
    exact = [-2 * dense.trace(delta, dense.solve(w, delta * dense.state)).real for w in omegas]
    found = noise_spectrum(model, name, omegas)
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-6 * max(exact))


@pytest.mark.parametrize("model", EVERY_TERM)
@pytest.mark.parametrize(("after", "until"), [(3, 3), (0, 3), (1, 2)])
def test_waiting_times_match_a_dense_propagator(model, after, until):
    dense, names = Dense(model), ("source_on", "source_off", "drain_on", "drain_off")
    start = dense.clicks[after] @ dense.vector(dense.state)
    waiting, last = dense.generator - dense.clicks[until], dense.clicks[until]
    exact = [
        dense.trace(1, last @ expm(waiting * t) @ start) / dense.trace(1, start) for t in TIMES[:5]
    ]
    found = waiting_times(model, TIMES[:5], names[after], names[until])
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-6)


@pytest.mark.parametrize("model", [*EVERY_TERM, replace(WARM, levels=2)])
@pytest.mark.parametrize("omega", [0, 1.7])
def test_eigenvalues_are_the_nearest_of_a_dense_solve(model, omega):
    exact = np.linalg.eigvals(Dense(model).generator)
    exact = exact[abs(exact) > 1e-9]
    found = liouvillian_eigenvalues(model, 5, omega)
    np.testing.assert_allclose(
        abs(found - 1j * omega), np.sort(abs(exact - 1j * omega))[:5], atol=1e-6
    )
    assert abs(found[:, None] - exact).min(axis=1).max() < 1e-6


TUBE = Model.from_temperatures(
    **{"well": "harmonic", "levels": 12, "gamma": 0, "eta": 0, "x0": 0, "kappa": 1e-5},
    **dict.fromkeys(("temperature_source", "temperature_drain", "temperature_cold"), 3),
    **{"level_height": 0, "field": 0.17, "moving_level": True},
)


@pytest.mark.parametrize(("rate", "omega"), [(0.5, 1), (0.5, 0), (5, 1)])
def test_a_nanotubes_narrow_lines_are_those_of_a_dense_solve(rate, omega):
    exact = np.linalg.eigvals(Dense(model := TUBE.replace(rate=rate)).generator)
    exact = exact[abs(exact) > 1e-9]
    nearest = exact[np.argsort(abs(exact - 1j * omega))[:3]]
    found = liouvillian_eigenvalues(model, 3, omega)
    np.testing.assert_allclose(found - 1j * omega, nearest - 1j * omega, rtol=1e-7)


def test_eigenvalues_that_rounding_blurs_come_with_a_warning():
    model = Model(gamma=4, levels=22)
    with pytest.warns(ShuttleWarning, match="Only the first .* are sure"):
        liouvillian_eigenvalues(model, 14)


def test_the_eigenvalue_near_the_frequency_gives_the_threshold_of_shuttling():
    leads = {"rate_source": 0.5, "rate_drain": 0.5, "f_source": 1, "eta": 0.02, "x0": 0.25}
    model = Model(well="harmonic", gamma=0, field=0.5, kappa=0.02, levels=32, **leads)
    (mode,) = liouvillian_eigenvalues(model, 1, 1)
    assert model.kappa + 2 * mode.real == pytest.approx(2 * 0.5 * 0.02 * 0.5 / 2, rel=0.03)


def test_the_wigner_function_is_qutips_without_a_wall_and_has_the_right_marginal_with_one():
    x, p = np.linspace(-3, 4, 9), np.linspace(-2, 5, 6)
    moving = evolve(MOTORISED, 0.25, amplitude=1)
    np.testing.assert_allclose(
        wigner_function(moving, x, p), qutip.wigner(moving.to_qutip().ptrace(1), x, p), atol=1e-9
    )
    steady, p = steady_state(WARM), np.linspace(-60, 60, 2401)
    psi = hermite_states(WARM.levels, x.clip(0))[0]
    density = (psi * (steady.state.sum(axis=0) @ psi)).sum(axis=0).real
    np.testing.assert_allclose(
        np.trapezoid(wigner_function(steady, x, p), p, axis=0), density, atol=1e-3
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: correlation(WARM, "x", "q", [1]), "b is 'q', which is unknown"),
        (lambda: correlation(WARM, "x", "x", [1, -2]), "times has -2"),
        (lambda: correlation(WARM, *[qutip.sigmax() & qutip.qeye(8)] * 2, [1]), "coherence"),
        (lambda: noise_spectrum(WARM, qutip.num(5), [1]), "a has dims"),
        (lambda: waiting_times(WARM, [1], until="out"), "until is 'out'"),
        (lambda: waiting_times(replace(WARM, f_drain=0), [1], "drain_on"), "never happens"),
        (lambda: liouvillian_eigenvalues(replace(WARM, levels=2), 8), "only 7"),
        (lambda: wigner_function(WARM, [0], [0]), "no quantum state"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ShuttleError, match=words):
        call()
