from dataclasses import replace

import numba
import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from independent import (
    COLD,
    LOADED,
    MOTORISED,
    REFERENCE,
    WARM,
    QutipEngine,
    coherent,
    deviations,
    models,
)
from shuttle_engine import Model, ShuttleError, trajectories
from shuttle_engine.solvers.lindblad.kernels.products import multiplier, transposer
from shuttle_engine.solvers.lindblad.trajectories.kernels.quiet import Quiet
from shuttle_engine.solvers.lindblad.trajectories.unravelling import Unravelling

PRECISIONS = ["single", "double"]


@pytest.mark.parametrize("precision", PRECISIONS)
@pytest.mark.parametrize("model", [COLD, WARM, LOADED, MOTORISED])
def test_means_follow_qutips_master_equation(model, precision):
    run = trajectories(model, 1000, 2, seed=1, amplitude=-1.2, precision=precision)
    start, t = coherent(model.levels, -1.2), run.t[::8]
    expected = QutipEngine(model).evolve(start, t)
    for name in ("x", "p", "charge", "phonons", "force", "power_quantum", "power_viscous"):
        assert deviations(run[name][:, 8::8], expected[name][1:]).max() < 4, name
    wrong = QutipEngine(replace(model, gamma=1.3 * model.gamma)).evolve(start, t)
    assert deviations(run.phonons[:, 8::8], wrong["phonons"][1:]).max() > 4


@pytest.mark.parametrize("steps_per_cycle", [1, 32])
def test_waiting_times_are_exponential_at_eta_zero(steps_per_cycle):
    model = replace(WARM, eta=0, levels=4)
    jumps = trajectories(model, 1, 3000, seed=2, steps_per_cycle=steps_per_cycle).jumps
    waits, ends = np.diff(jumps.t), jumps.channel.to_numpy()[1:]
    rates = {"on": (1.5 * 0.6, 0.5 * 0.15), "off": (1.5 * 0.4, 0.5 * 0.85)}
    for way, (source, drain) in rates.items():
        at_source, at_drain = ends == f"source_{way}", ends == f"drain_{way}"
        sample, total = waits[at_source | at_drain], source + drain
        assert stats.kstest(sample * total, "expon").pvalue > 1e-3
        assert stats.kstest(sample * total * 1.15, "expon").pvalue < 1e-3
        assert stats.binomtest(at_source.sum(), len(sample), source / total).pvalue > 1e-3


def test_semiclassical_power_matches_qutips_conditional_states():
    case = REFERENCE["conditional"]
    run = trajectories(Model(**case["model"]), 80, 220, seed=3)
    means = run.power_semiclassical[:, 20 * 32 :].mean(axis=1)
    error = np.hypot(stats.sem(means), case["power_semiclassical_error"])
    assert abs(means.mean() - case["power_semiclassical"]) < 3 * error


@pytest.mark.parametrize("model", [WARM, replace(WARM, gamma=0), MOTORISED])
def test_conditional_state_follows_the_stochastic_master_equation(model):
    """Replay one record with QuTiP's superoperators."""
    run = trajectories(model, 1, 3, seed=4, amplitude=-1.2, steps_per_cycle=2048)
    engine = QutipEngine(model)
    loss = sum(jump.dag() * jump for jump in engine.tunnelling)
    drift = qutip.liouvillian(engine.hamiltonian, engine.baths)
    drift -= (qutip.spre(loss) + qutip.spost(loss)) / 2
    state, clock = coherent(WARM.levels, -1.2).proj(), 0
    assert len(run.record["t"]) >= 3
    for time, channel in zip(run.record["t"], run.record["channel"], strict=True):
        jump = engine.tunnelling[channel]
        state, clock = jump * (drift * (time - clock)).expm()(state) * jump.dag(), time
    state = (drift * (run.t[-1] - clock)).expm()(state)
    np.testing.assert_allclose(run.to_qutip().full(), (state / state.tr()).full(), atol=1e-3)


@pytest.mark.parametrize("precision", PRECISIONS)
def test_energy_ledger_balances_and_its_entries_are_the_fluxes(precision):
    model = replace(WARM, levels=48)
    run = trajectories(model, 60, 20, seed=5, precision=precision)
    ledger = run.ledger
    assert (ledger.residual.abs() < 0.005 * ledger.hot).all()
    np.testing.assert_allclose(ledger.cold, np.trapezoid(run.heat_cold, run.t), rtol=0.01)
    # On average the two monitoring terms are the control flux, η²/2 for each event.
    control = model.eta**2 / 2 * run.jumps.groupby("trajectory").size()
    assert deviations((ledger.measurement + ledger.jumps - control).to_numpy(), 0) < 4
    assert ledger.jumps.abs().mean() > 10 * ledger.residual.abs().mean()


@pytest.mark.parametrize("precision", PRECISIONS)
@pytest.mark.parametrize("model", [LOADED, MOTORISED])
def test_the_ledger_books_the_field_and_the_load_apart(model, precision):
    run = trajectories(replace(model, levels=48), 20, 20, seed=5, precision=precision)
    ledger = run.ledger
    assert (ledger.residual.abs() < 0.005 * ledger.hot).all()
    for entry, flux in {"cold": "heat_cold", "load": "power_load"}.items():
        np.testing.assert_allclose(ledger[entry], np.trapezoid(run[flux], run.t), atol=0.05)
    assert deviations(ledger.field - np.trapezoid(run.power_field, run.t), 0) < 4
    assert min(ledger.field.abs().mean(), ledger.load.abs().mean()) > 0.5


@pytest.mark.parametrize("gamma", [0, 2])
def test_quiet_steps_change_neither_the_record_nor_any_series(gamma):
    ensembles = [
        Unravelling(Model(gamma=gamma, levels=24), 30, 1, precision="double") for _ in "ab"
    ]
    (quiet,) = (table for table in ensembles[1].tables if isinstance(table, Quiet))
    assert quiet.longest_wait[0] < 0.1
    quiet.longest_wait[:] = quiet.near_wait[:] = np.inf
    (quick,), (plain,) = (ensemble.stream(range(1)) for ensemble in ensembles)
    np.testing.assert_array_equal(quick.record["t"], plain.record["t"])
    for name in plain:
        np.testing.assert_allclose(quick[name], plain[name], atol=1e-10, err_msg=name)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("width", [32, 64])  # LLVM splits a register that the processor lacks
def test_the_tiled_product_and_transpose_are_numpys_at_every_size(dtype, width):
    multiply, transpose = multiplier(width), transposer(width)
    product = numba.njit(lambda left, right, result: multiply(left, right, result))
    flip = numba.njit(lambda matrix, flipped: transpose(matrix, flipped))
    for size in (*range(2, 132), 255, 256, 257):
        left, right, before, result, after = np.random.default_rng(size).random(
            (5, size, size), dtype
        )
        beside = np.array([before, after])
        product(left, right, result)
        exact = left.astype(float) @ right
        np.testing.assert_allclose(result, exact, rtol=50 * np.finfo(dtype).eps)
        flip(left, result)
        np.testing.assert_array_equal(result, left.T)
        np.testing.assert_array_equal([before, after], beside)


def test_jump_energy_is_booked_only_in_steps_with_a_jump():
    run = trajectories(WARM, 1, 20, seed=6)
    steps = np.unique(np.searchsorted(run.t, run.record["t"]))
    np.testing.assert_array_equal(np.flatnonzero(run.ledger_jumps[0]), steps)


def test_nothing_is_learnt_about_the_oscillator_at_eta_zero():
    ledger = trajectories(replace(WARM, eta=0), 2, 10, precision="double").ledger
    np.testing.assert_allclose(ledger[["measurement", "jumps"]], 0, atol=1e-9)


@pytest.mark.filterwarnings("ignore:amplitude")
@given(models, st.integers(0, 2**32))
def test_states_stay_physical_and_the_charge_follows_the_record(model, seed):
    run = trajectories(model, 1, 3, seed, amplitude=1)
    assert run.to_qutip().tr() == pytest.approx(1, abs=1e-5)
    assert run.to_qutip().eigenenergies().min() > -1e-5
    np.testing.assert_array_equal(run.charge[0], np.searchsorted(run.record["t"], run.t) % 2)


def test_a_trajectory_depends_only_on_seed_parameters_and_index():
    together = trajectories(WARM, 5, 10, seed=7)
    alone = trajectories(WARM, 1, 200, seed=7, first=3, states_at=[0, 1.5, 7])
    for name, series in together.values.items():
        np.testing.assert_array_equal(series[3], alone[name][0, :321], err_msg=name)
    assert not np.array_equal(together.charge[3], together.charge[2])
    assert not np.array_equal(together.charge, trajectories(WARM, 5, 10, seed=8).charge)


@pytest.mark.parametrize(("gamma", "eta"), [(4, 0.1), (4, 0.3), (1, 0.1), (0.3, 0.1)])
def test_single_precision_follows_double_far_within_the_time_step_error(gamma, eta):
    model = Model(gamma=gamma, eta=eta)
    single, double = (trajectories(model, 1, 60, seed=9, precision=p) for p in PRECISIONS)
    np.testing.assert_array_equal(single.record["channel"], double.record["channel"])
    for name in ("x", "phonons", "power_semiclassical", "power_viscous"):
        assert single[name].mean() == pytest.approx(double[name].mean(), rel=2e-5), name


def test_auto_precision_is_double_where_rounding_would_matter():
    assert trajectories(Model(gamma=1), 1, 1).precision == "single"
    assert trajectories(Model(gamma=0), 1, 1).precision == "double"
    assert trajectories(Model(kappa=0.001), 1, 1).precision == "double"
    assert trajectories(Model(eta=0.5), 1, 1).precision == "double"
    assert trajectories(Model(), 1, 1, steps_per_cycle=256).precision == "double"


def test_runaway_tunnelling_is_an_error_and_not_a_hang():
    with pytest.raises(ShuttleError, match="times in one step"):
        trajectories(Model(levels=8, eta=1, x0=20), 1, 1)
