"""The classical and semiclassical solvers, and an observer who sees the Johnson noise."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from independent import BIASED, LOADED, MOTORISED, REFERENCE, WARM, deviations
from running import table
from shuttle_engine import (
    Model,
    ShuttleError,
    ShuttleWarning,
    classical_steady_state,
    classical_trajectories,
    evolve,
    steady_state,
    sweep,
    trajectories,
)
from shuttle_engine.analysis.motor import motor
from shuttle_engine.paper.observers import ratio_of
from shuttle_engine.solvers.sampling.kernels.observed import advance_particle, exponential
from shuttle_engine.solvers.sampling.tables import motion_of

READINGS = {
    "default": Model(),
    "paper_geometry": Model(x0=0.3, eta=0.3, rate_source=0.15, rate_drain=0.15, levels=40),
}


def ratio(run, skip):
    means = {
        name: run[name][:, skip:].mean(axis=1) for name in ("power_viscous", "power_semiclassical")
    }
    return ratio_of(pd.DataFrame(means))


def sigmas(found, error, expected):
    return abs(found - expected[0]) / np.hypot(error, expected[1])


@pytest.mark.parametrize("row", REFERENCE["classical"]["rows"])
def test_the_classical_engine_and_its_observer_match_the_reference(row):
    model = replace(READINGS[row["reading"]], gamma=row["gamma"])
    steady = classical_steady_state(model, tolerance=0.005)
    for name in ("x", "charge", "phonons", "current"):
        assert sigmas(steady[name], steady[f"{name}_error"], row[name]) < 3, name
    run = classical_trajectories(model, 12, 200, 1, 400, steps_per_cycle=12)
    assert sigmas(*ratio(run, 360), row["ratio"]) < 3
    assert deviations((run.power_check - run.power_semiclassical).mean(axis=1), 0) < 4


@pytest.mark.parametrize("row", REFERENCE["noise_seen"]["rows"])
def test_an_observer_of_the_noise_matches_the_reference(row):
    model = replace(READINGS[row["reading"]], gamma=row["gamma"])
    run = trajectories(
        model,
        10,
        160,
        1,
        steps_per_cycle=16,
        noise_seen=row["noise_seen"],
        states_at=range(40, 160, 10),
    )
    assert sigmas(*ratio(run, 480), row["ratio"]) < 3
    purity = (abs(run.states) ** 2).sum(axis=(2, 3)).mean(axis=1)
    assert sigmas(purity.mean(), purity.std(ddof=1) / 10**0.5, row["purity"]) < 3
    assert abs(run.ledger.residual).max() < 0.01 * run.ledger.cold.mean()


@pytest.mark.parametrize("model", [replace(LOADED, kappa_hot=0.2), MOTORISED, BIASED])
@pytest.mark.parametrize("noise_seen", [0, 0.4, 1])
def test_whatever_is_seen_the_means_are_the_master_equations(model, noise_seen):
    run, mean = trajectories(model, 300, 2, noise_seen=noise_seen), evolve(model, 2)
    for name in ("x", "p", "phonons", "charge", "heat_hot"):
        assert deviations(run[name][:, 16::16], mean[name][16::16]).max() < 4, name


@pytest.mark.parametrize("noise_seen", [0, 0.5])
def test_the_ledger_books_each_bath_as_the_master_equation_does(noise_seen):
    model = replace(LOADED, kappa_hot=0.3, levels=32)
    steady = steady_state(model)
    ledger = trajectories(model, 24, 100, initial=steady, noise_seen=noise_seen).ledger / (
        100 * np.pi
    )
    for account, name in {
        "hot": "heat_hot",
        "cold": "heat_cold",
        "load": "power_load",
        "field": "power_field",
    }.items():
        assert deviations(ledger[account], steady[name]) < 4, account
    assert abs(ledger.residual).max() < 0.005 * steady.heat_cold


def test_with_all_of_the_noise_seen_a_classical_observer_knows_everything():
    run = classical_trajectories(Model(), 2, 20, particles=5, noise_seen=1)
    np.testing.assert_allclose(run.p_observed, run.p, atol=1e-9)
    np.testing.assert_array_equal(
        classical_trajectories(Model(), 1, 20, particles=9, noise_seen=1, first=1).x[0], run.x[1]
    )
    with pytest.raises(ShuttleError, match="needs an observer"):
        classical_trajectories(Model(), noise_seen=1)


def test_the_filters_exponential_is_numpys():
    x = np.linspace(-700, 700, 2001) + 0.123
    np.testing.assert_allclose([*map(exponential, x)], np.exp(x), rtol=1e-12)


def test_weighing_all_particles_at_once_is_weighing_each_by_its_rates():
    model = Model(eta=0.4, x0=1, n_bar=0.5, field=0.2, f_drain=0.2, rate_drain=3)
    flat = motion_of(model, 0.2, False)
    # A slope too small to matter makes the filter evaluate each particle's own rates.
    sloped = flat._replace(drain=flat.drain._replace(slope=1e-300))
    means = np.zeros((2, 6, 501))
    for motion, series in zip((flat, sloped), means, strict=True):
        start, streams = np.array([0, 0, 0, 1.0]), map(np.random.default_rng, (1, 2))
        _, channels = advance_particle(
            start, np.zeros((3, 50)), 0, 500, motion, 0.3, *streams, series
        )
        assert set(channels) == {0, 1, 2, 3}
    np.testing.assert_allclose(*means, atol=1e-9)


def test_without_noise_a_classical_engine_does_nothing():
    assert classical_steady_state(Model(gamma=0)).phonons == 0


@pytest.mark.parametrize(
    "model",
    [replace(MOTORISED, eta=0, kappa_hot=0.1, levels=40), replace(BIASED, eta=0, levels=32)],
)
def test_with_quantum_noise_it_is_the_quantum_solver_in_the_full_well(model):
    exact, found = steady_state(model), classical_steady_state(model, True, 0.003)
    names = "x charge phonons current heat_hot heat_cold control power_field power_load fano"
    for name in [*names.split(), "power_viscous"]:
        assert abs(found[name] - exact[name]) <= 4 * found[f"{name}_error"] + 1e-12, name


def test_with_quantum_noise_it_follows_the_motor_while_it_shuttles():
    exact, found = (
        steady_state(motor(0.05, 0.03, 72), fano=False),
        classical_steady_state(motor(0.05, 0.03), True),
    )
    assert (found.phonons, found.current) == pytest.approx((exact.phonons, exact.current), rel=0.02)


def test_the_errors_cover_the_truth():
    """At η = 0 the charge is a telegraph, and every mean has a closed form."""
    model = Model(eta=0, kappa=0.3, n_bar=0.2, f_source=1, rate_drain=3)
    truth = {"charge": 0.25, "current": 0.75, "fano": 10 / 16, "phonons": 0.2 + 2 * 0.25 / 1.2}
    runs = [
        classical_steady_state(model, tolerance=0.05, seed=seed, steps_per_cycle=8)
        for seed in range(100)
    ]
    for name, value in truth.items():
        scores = np.array([(run[name] - value) / run[f"{name}_error"] for run in runs])
        assert 0.55 < np.mean(abs(scores) < 1) < 0.82, name


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (motor(0.002, 0.02), "bistable"),
        (Model(kappa=1e-6), "not settled"),
        (Model(kappa=0.1), "times the tolerance"),
    ],
)
def test_it_says_when_its_errors_cannot_be_trusted(model, words):
    with pytest.warns(ShuttleWarning, match=words):
        assert not classical_steady_state(
            model, True, 1e-3, steps_per_cycle=32, most_cycles=1e5
        ).settled


def test_a_sweep_takes_the_solver_that_it_can_afford_and_says_which():
    points = sweep(Model(kappa=0.3, eta=0.001), n_bar=[0, 1e4], solver="auto", tolerance=0.03)
    assert points.solver.tolist() == ["quantum", "phase_space"]
    assert points.converged.all()
    assert points.phonons[1] == pytest.approx(1e4 + 2 * points.charge[1] / (4 * 0.3), rel=1e-6)
    for keys, words in [
        ({"trajectories": 2}, "need solver: quantum"),
        ({"quantities": "ergotropy"}, "needs solver"),
    ]:
        with pytest.raises(ShuttleError, match=words):
            sweep(WARM, eta=[0], solver="classical", **keys)


def test_a_sweep_over_what_is_seen_lowers_the_ratio():
    sizes = {"trajectories": 4, "cycles": 60, "settle_cycles": 10}
    blind, informed = sweep(
        Model(kappa=0.2, levels=32), noise_seen=[0, 1], **sizes
    ).power_ratio_viscous
    assert blind > 2 * informed > 2


def test_the_claim_is_judged_on_the_runs_in_the_table(built):
    rows = (
        table(built, "observers")
        .query("run == 'main' and gamma == 2")
        .set_index(["solver", "noise_seen"])
    )
    power = table(built, "power").iloc[-1]
    assert rows.ratio["quantum", 0] == pytest.approx(
        power.power_viscous / power.power_semiclassical
    )
    assert rows.ratio["classical", 1] == pytest.approx(1)
    claim = table(built, "claims").set_index("claim").loc["quantum_correlations"]
    assert claim.measured == pytest.approx(
        (rows.ratio["classical", 0] - 1) / (rows.ratio["quantum", 0] - 1)
    )
