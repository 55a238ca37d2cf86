from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from scipy.integrate import quad

from independent import COLD, WARM, QutipEngine, deviations, hermite_states, quadrature_grid
from shuttle_engine import Model, steady_state, trajectories
from shuttle_engine.analysis.counting import counted_fano, waiting_times
from shuttle_engine.analysis.phase_space import position_density, wigner
from shuttle_engine.analysis.spectra import ensemble_spectra, welch
from shuttle_engine.analysis.statistics import RunningMean, jackknife
from shuttle_engine.analysis.work import work
from shuttle_engine.paper.histograms import momentum_histograms, phase_histograms
from shuttle_engine.paper.shapes import crater_depth, misfit, shape
from shuttle_engine.physics.wells import WELLS

WELL = WELLS["half_harmonic"]
DT = np.pi / 32


def noisy_oscillator(rng, cycles, damping=0.1):
    """Exact samples of a damped rotation at 2ω, with unit variance in x and in p."""
    turn = np.exp((-2j - damping) * DT)
    kicks = rng.normal(size=(32 * cycles + 1, 2)) @ [1, 1j]
    kicks[1:] *= np.sqrt(1 - abs(turn) ** 2)
    z = signal.lfilter([1], [1, -turn], kicks)
    return pd.DataFrame({"t": DT * np.arange(len(z)), "x": z.real, "p": z.imag})


def each(frame):
    return [rows for _, rows in frame.groupby("trajectory")]


def test_spectrum_has_the_absolute_scale_of_the_lorentzian():
    rng = np.random.default_rng(1)
    spectra, _ = ensemble_spectra((noisy_oscillator(rng, 400) for _ in range(100)), WELL)
    omega = spectra.omega
    exact = sum(0.1 / np.pi / (0.1**2 + (omega - centre) ** 2) for centre in (-2, 2))
    near = (omega > 1) & (omega < 3)
    assert (abs(spectra.s_x - exact) / spectra.s_x_error)[near].max() < 4
    assert np.trapezoid(spectra.s_x, omega) == pytest.approx(1, abs=0.03)


def test_a_sinusoid_has_its_variance_at_its_frequency_and_its_velocity_leads():
    t = DT * np.arange(6401)
    series = pd.DataFrame({"t": t, "x": 5 + 3 * np.cos(2 * t), "p": -6 * np.sin(2 * t)})
    spectra, (peak,) = ensemble_spectra([series], WELL)
    assert (peak["omega"], peak["weight"], peak["phase"]) == pytest.approx((2, 4.5, np.pi / 2))
    assert np.trapezoid(spectra.s_v, spectra.omega) == pytest.approx(18)


def test_welch_is_scipys():
    series = noisy_oscillator(np.random.default_rng(2), 300)
    omega, _, _, cross = welch(series, np.pi)
    x, p = (series[name].to_numpy() - series[name].mean() for name in "xp")
    frequency, expected = signal.csd(x, p, 1 / DT, nperseg=3200, detrend=False)
    np.testing.assert_allclose(omega, 2 * np.pi * frequency)
    np.testing.assert_allclose(cross[1:-1], expected[1:-1] / (2 * np.pi), atol=1e-12)


@pytest.mark.parametrize("model", [replace(COLD, levels=24), replace(WARM, levels=24)])
def test_work_is_the_line_integral_to_half_a_percent(model):
    """Against ΣF Δx on samples so dense that it cuts no corner."""
    dense = trajectories(model, 1, 100, seed=3, steps_per_cycle=1024).to_frame()
    sparse = dense.assign(kick_work=dense.kick_work.cumsum())[::32]
    sparse = sparse.assign(kick_work=sparse.kick_work.diff())
    exact = np.trapezoid(dense.force, dense.x)
    assert work(sparse)[-1] == pytest.approx(exact, rel=0.005)
    assert np.trapezoid(sparse.force, sparse.x) != pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("model", [COLD, WARM])
def test_fano_counted_from_jumps_agrees_with_the_linear_solve(model):
    jumps = trajectories(model, 60, 1000, seed=4, steps_per_cycle=16).jumps
    counted = counted_fano(each(jumps), 10 * np.pi, 1000 * np.pi, model.kappa)
    assert counted["fano_error"] < 0.03 * counted["fano"]
    assert abs(counted["fano"] - steady_state(model).fano) < 3 * counted["fano_error"]


def test_waits_between_deliveries_are_the_sum_of_two_exponentials_at_eta_zero():
    model = Model(levels=2, eta=0, f_source=1, rate_source=2, rate_drain=0.5)
    jumps = trajectories(model, 100, 500, seed=5, steps_per_cycle=1).jumps
    waits = waiting_times(each(jumps), 10, 500 * np.pi, deliveries=0.4)
    half = waits.wait[0]

    def law(t):
        return (np.exp(-0.5 * t) - np.exp(-2 * t)) / 1.5

    exact = [quad(law, t - half, t + half)[0] / (2 * half) for t in waits.wait]
    assert (abs(waits.density - exact) / waits.density_error).max() < 4


def test_wigner_function_matches_its_integral_and_its_marginal_the_density():
    state = qutip.rand_dm(6, seed=6).full()
    x, p, w = wigner(state, WELL)
    psi, _ = hermite_states(6, x)
    density = np.einsum("mx,mn,nx->x", psi, state, psi).real
    np.testing.assert_allclose(np.sum(w, axis=1) * (p[1] - p[0]), density, atol=1e-10)
    np.testing.assert_allclose(position_density(state, x, WELL), density, atol=1e-10)
    for i, j in [(12, len(p) // 2), (25, len(p) // 2 + 7), (40, len(p) // 2 - 4)]:
        y, weights = quadrature_grid(x[i], 80)
        right, left = (hermite_states(6, x[i] + sign * y)[0] for sign in (1, -1))
        chord = np.einsum("my,mn,ny->y", right, state, left)
        exact = 2 / np.pi * (weights * chord * np.exp(-2j * p[j] * y)).sum().real
        assert w[i, j] == pytest.approx(exact, abs=1e-3)


def test_wigner_function_gives_the_real_momentum_and_not_that_of_the_ladder_operator():
    ket = qutip.coherent(16, 0.8j)
    momentum = QutipEngine(Model(levels=16)).observables["p"]
    x, p, w = wigner(ket.proj().full(), WELL)
    mean = (w * p).sum() * x[1] * (p[1] - p[0])
    assert mean == pytest.approx(qutip.expect(momentum, qutip.basis(2, 0) & ket), rel=0.01)
    assert mean != pytest.approx(qutip.expect(qutip.momentum(16), ket), rel=0.1)


def test_a_coherent_state_of_the_full_well_has_a_gaussian_wigner_function():
    x, p, w = wigner(qutip.coherent_dm(30, 1 - 0.5j).full(), WELLS["harmonic"])
    exact = np.exp(-((x[:, None] - 2**0.5) ** 2) - (p + 0.5**0.5) ** 2) / np.pi
    np.testing.assert_allclose(w, exact, atol=1e-8)


def test_a_gaussian_misplaces_nothing_of_a_gaussian_and_a_fifth_of_a_flat_top():
    shares = np.linspace(0, 1, 100_001)[1:-1]
    assert misfit(stats.norm.ppf(shares, 3, 0.1))["misfit"] < 1e-3
    flat = stats.uniform(-(3**0.5), 12**0.5)
    exact = quad(lambda p: abs(flat.pdf(p) - stats.norm.pdf(p)) / 2, -8, 8, limit=200)[0]
    assert exact == pytest.approx(0.2, abs=0.005)
    assert misfit(shares)["misfit"] == pytest.approx(exact, abs=0.02)


def test_histograms_are_densities():
    series = noisy_oscillator(np.random.default_rng(7), 4000, damping=2)
    momentum, phase = momentum_histograms([series]), phase_histograms([series])
    for column in ("density", "gaussian"):
        np.testing.assert_allclose(momentum[column], stats.norm.pdf(momentum.p), atol=0.02)
    exact = stats.norm.pdf(phase.x) * stats.norm.pdf(phase.p)
    np.testing.assert_allclose(phase.density, exact, atol=0.02)


def test_crater_depth_of_a_gaussian():
    centre, ring = -np.expm1(-1 / 8) * 4, np.exp(-9 / 32) - np.exp(-25 / 32)
    depths = crater_depth(np.random.default_rng(8).normal(size=(40, 2, 20_000)))
    assert deviations(depths, (ring - centre) / (ring + centre)) < 4


def test_the_crater_test_finds_limit_cycles_and_not_noisy_oscillators():
    rng, found = np.random.default_rng(9), {"noisy": 0, "limit cycle": 0}
    for _ in range(40):
        noisy = noisy_oscillator(rng, 200)
        radius = np.hypot(noisy.x, noisy.p) ** 0.7
        cases = {
            "noisy": noisy,
            "limit cycle": noisy.assign(x=noisy.x / radius, p=noisy.p / radius),
        }
        for name, series in cases.items():
            result = shape(series, rng, np.pi)
            found[name] += result["crater"] > max(0, result["crater_null"])
    assert found["noisy"] <= 4
    assert found["limit cycle"] >= 36


@given(st.integers(2, 30), st.integers(0, 2**32))
def test_running_means_and_the_jackknife_give_the_standard_error(count, seed):
    rows, running = np.random.default_rng(seed).normal(1e3, 1, (count, 2)), RunningMean()
    for row in rows:
        running.add(row)
    np.testing.assert_allclose(running.mean, rows.mean(axis=0))
    np.testing.assert_allclose(running.error, stats.sem(rows))
    assert jackknife(rows, lambda mean: mean[0]) == pytest.approx(
        (running.mean[0], running.error[0])
    )
