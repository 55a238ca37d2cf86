"""From a measured record to the state and the parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from independent import BIASED, LOADED, MOTORISED, REFERENCE, Dense, coherent
from shuttle_engine import (
    CutoffWarning,
    Detector,
    Model,
    ShuttleError,
    ShuttleWarning,
    evolve,
    fit_record,
    replay,
    trajectories,
)
from shuttle_engine.records.fit.likelihood import maximise

TRUE = Model(levels=10, gamma=0.5, kappa=0.3, eta=0.3, x0=1.5)
EVERY_TERM = [replace(LOADED, kappa_hot=0.1), MOTORISED, BIASED, TRUE]
DETECTORS = [Detector(), Detector(0.3, 0.8), Detector(1, 0.6, which_lead=False)]


def frame(*rows):
    return pd.DataFrame(rows, columns=["t", "channel"])


def simulated(model, cycles, seed=0, count=1):
    return trajectories(model, count, cycles, seed, steps_per_cycle=8).jumps


@pytest.mark.parametrize("case", REFERENCE["records"]["cases"])
def test_replay_converges_to_the_reference(case):
    model, errors = Model(**REFERENCE["records"]["model"]), []
    for steps in (32, 256, 4096):
        run = replay(model, frame(*case["record"]), 2, Detector(**case["detector"]), steps)
        found = {name: run[name][0, -1] for name in run} | {"log_likelihood": run.log_likelihood}
        errors.append(max(abs(found[name] - value) for name, value in case["values"].items()))
    assert (np.multiply(errors, [32, 256, 4096]) < 1.5).all()  # of first order in the step


@pytest.mark.parametrize("model", EVERY_TERM)
@pytest.mark.parametrize("detector", DETECTORS)
def test_replay_converges_to_a_dense_propagator(model, detector):
    dense, record = Dense(model), detector.observe(simulated(model, 3, 1))
    seen = [share * jump for share, jump in zip(detector.efficiencies, dense.clicks, strict=True)]
    names = detector.channels
    state, clock, waits = dense.vector(coherent(model.levels, 0).proj()), 0, []
    for t, channel in [*zip(record.t, record.channel, strict=True), (3 * model.cycle, None)]:
        before, state = (
            dense.trace(1, state),
            expm((dense.generator - sum(seen)) * (t - clock)) @ state,
        )
        if channel:
            waits.append(np.log(before / dense.trace(1, state)).real)
            state, clock = sum(seen[names.index(channel) :: len(names)]) @ state, t
    run, weight = replay(model, record, 3, detector, 4096), dense.trace(1, state).real
    assert len(waits) > 1
    assert run.log_likelihood == pytest.approx(np.log(weight), abs=3e-3)
    np.testing.assert_allclose(run.rescaled_waits, waits, atol=3e-3)
    for name in ("x", "p", "charge", "phonons", "power_field", "power_load"):
        assert run[name][0, -1] == pytest.approx(
            dense.trace(dense.observables[name], state).real / weight, abs=3e-3
        )


@pytest.mark.parametrize("model", EVERY_TERM)
def test_an_ideal_record_gives_its_trajectory_and_a_blind_detector_the_master_equation(model):
    run = trajectories(model, 2, 20, 5, amplitude=0.5, precision="double")
    again = replay(model, run.jumps, 20, amplitude=0.5)
    for name in again.values.keys() & run.values.keys():
        np.testing.assert_allclose(again[name], run[name], atol=1e-9, err_msg=name)
    assert (again.to_qutip(1) - run.to_qutip(1)).norm() < 1e-9
    brief = replay(model, run.jumps, 20, amplitude=0.5, samples=1)
    assert (brief.log_likelihood, brief.x.tolist()) == (
        again.log_likelihood,
        again.x[:, [0, -1]].tolist(),
    )
    blind, mean = (
        replay(model, frame(), 1, Detector(0, 0), 1024),
        evolve(model, 1, steps_per_cycle=4),
    )
    assert blind.log_likelihood == pytest.approx(0, abs=1e-9)
    for name in blind.values.keys() & mean.values.keys():
        np.testing.assert_allclose(blind[name][0, ::256], mean[name], atol=1e-4, err_msg=name)


def test_a_detector_thins_each_lead_by_its_efficiency():
    jumps = simulated(TRUE, 3000)
    seen = (
        Detector(0.25, 1).observe(jumps, seed=1).channel.value_counts()
        / jumps.channel.value_counts()
    )
    assert seen.to_dict() == pytest.approx(
        {"source_on": 0.25, "source_off": 0.25, "drain_off": 1}, abs=0.03
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(1, "source_on"), (0.5, "drain_off")], "row 1: t = 0.5 is out of order"),
        ([(1, "source_on"), (7, "drain_off")], "row 1: t = 7 is past the end"),
        ([(-1, "source_on")], "row 0: t = -1 is before"),
        ([(1, "source_on"), (np.nan, "drain_off")], "row 1: t = nan is not a number"),
        ([(1, "left")], "row 0: the channel 'left' is unknown"),
        ([(1, "on")], "which_lead=False"),
        ([(1, "source_on"), (2, "source_on")], "row 1: the model forbids.*lower efficiency"),
        ([(1, "drain_on")], "row 0: the model forbids drain_on.*is 0"),
    ],
)
@pytest.mark.parametrize("solve", [replay, fit_record])
def test_a_bad_record_is_refused_by_its_row(solve, rows, words):
    with pytest.raises(ShuttleError, match=words):
        solve(TRUE, frame(*rows), 2)


@pytest.mark.parametrize("detector", [Detector(), Detector(0.7, 0.7)])
def test_a_fit_finds_the_truth_from_afar(detector):
    jumps = detector.observe(simulated(TRUE, 400, count=2))
    names = ["eta", "rate_source", "rate_drain"]
    fit = fit_record(TRUE.replace(eta=0.1, rate=0.4), jumps, 400, names, detector, 8)
    miss = np.array([fit.values[name] - getattr(TRUE, name) for name in names])
    assert miss @ np.linalg.solve(fit.covariance, miss) < 14.2  # 3σ, for three parameters
    assert 0.01 < fit.errors["eta"] < 0.1
    assert (fit.model.eta, fit.p_value > 0.01) == (fit.values["eta"], True)


def test_a_static_dots_fit_is_the_closed_form():
    """At η = 0 each rate is its number of events over the time that it was open."""
    model = TRUE.replace(eta=0, f_source=1, levels=2, gamma=0)
    jumps = simulated(model, 300)
    stays = np.diff([0, *jumps.t, 300 * np.pi])
    counts = np.array([(jumps.channel == name).sum() for name in ("source_on", "drain_off")])
    rates = counts / [stays[::2].sum(), stays[1::2].sum()]
    fit = fit_record(model.replace(rate=5), jumps, 300, ["rate_source", "rate_drain"], initial=None)
    np.testing.assert_allclose([*fit.values.values()], rates, rtol=2e-3)
    np.testing.assert_allclose([*fit.errors.values()], rates / np.sqrt(counts), rtol=0.01)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (
            ["x0", "rate_source", "rate_drain"],
            "cannot tell x0 and rate_source and rate_drain apart",
        ),
        (["lift"], "cannot tell the value of lift"),
        (["f_drain"], "ends at a limit of f_drain"),
    ],
)
def test_a_fit_says_what_the_record_cannot_tell(vary, words):
    with pytest.warns(ShuttleWarning, match=words):
        fit = fit_record(TRUE, simulated(TRUE, 100), 100, vary, steps_per_cycle=8)
    assert np.isinf(fit.errors[vary[0]]) == ("cannot" in words)


def test_x0_only_rescales_the_rates():
    shifted = TRUE.replace(x0=2.5, rate_source=np.exp(-0.6), rate_drain=np.exp(0.6))
    first, second = (
        replay(each, simulated(TRUE, 20), 20).log_likelihood for each in (TRUE, shifted)
    )
    assert first == pytest.approx(second, abs=1e-9)


def test_a_fit_doubts_its_cutoff_at_the_result():
    with pytest.warns(CutoffWarning, match="At the fitted values"):
        fit_record(TRUE.replace(levels=3), simulated(TRUE, 50), 50, ["rate"], steps_per_cycle=8)


def test_the_test_of_fit_keeps_its_level_and_rejects_another_model():
    records = [rows for _, rows in simulated(TRUE, 100, count=60).groupby("trajectory")]
    right = np.array([replay(TRUE, rows, 100, steps_per_cycle=8).p_value for rows in records])
    assert (right < 0.05).sum() <= 8
    assert 0.35 < right.mean() < 0.65
    assert replay(TRUE.replace(rate=2), records[0], 100).p_value < 1e-4


def test_a_peak_at_a_limit_keeps_the_errors_of_its_ridge():
    """Holding the first parameter at its limit would make both errors seven times too small."""
    truth = np.array([[1, 0.99], [0.99, 1]])
    curvature, bounds = np.linalg.inv(truth), np.array([[0, 50], [-50, 50]])
    peak = maximise(
        lambda x: -(x + 1e-3) @ curvature @ (x + 1e-3) / 2, np.ones(2), np.ones(2), bounds
    )
    assert peak.at_limit.tolist() == [True, False]
    np.testing.assert_allclose(peak.covariance, truth, rtol=0.02)
