"""States and observables as users pass them: in any units and form, and never silently changed."""

from dataclasses import replace

import numpy as np
import pytest
import qutip
import scipy.sparse
from hypothesis import example, given
from hypothesis import strategies as st

from shuttle_engine import Model, ShuttleError, current_noise, evolve, steady_state, trajectories
from shuttle_engine.physics.operators import half_harmonic

SMALL = Model(gamma=1, levels=8)
NUMBER = qutip.num(8).full()
SOLVERS = {
    "steady": steady_state,
    "evolve": lambda model, **options: evolve(model, 1, **options),
    "single": lambda model, **options: trajectories(model, 1, 2, precision="single", **options),
    "double": lambda model, **options: trajectories(model, 1, 2, precision="double", **options),
}
SUPERPOSED = (qutip.basis(2, 0) + qutip.basis(2, 1)).unit() & qutip.basis(8, 0)
FLIP = qutip.sigmax() & qutip.qeye(8)


@pytest.mark.parametrize("solver", SOLVERS)
@given(exponent=st.floats(-120, 120))
@example(exponent=-24.18)
def test_a_result_scales_with_its_observable(solver, exponent):
    scale, start = 10**exponent, {} if solver == "steady" else {"amplitude": 1}
    own = {"joules": scale * NUMBER, "swing": scale * half_harmonic(8).p}
    result = SOLVERS[solver](SMALL, observables=own, **start)
    np.testing.assert_allclose(result.joules / scale, result.phonons, rtol=1e-5)
    np.testing.assert_allclose(result.swing / scale, result.p, atol=1e-5)


@pytest.mark.parametrize("solver", ["evolve", "single", "double"])
def test_our_own_quantities_survive_tiny_rates(solver):
    weak, weaker = (
        SOLVERS[solver](replace(SMALL.closed(), kappa=k), amplitude=1) for k in (1e-8, 1e-28)
    )
    for name in ("force", "power_viscous"):
        np.testing.assert_allclose(1e28 * weaker[name], 1e8 * weak[name], atol=1e-4)
    slow = evolve(replace(SMALL, eta=0, rate_source=1e-30, rate_drain=1e-30), 1)
    assert slow.charge[-1] == pytest.approx(0.45e-30 * np.pi, rel=1e-6, abs=0)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("levels", "operator", "words"),
    [
        (16, qutip.qeye([2, 8]) / 16, r"\[2, 8\].*\[16\]"),
        (8, qutip.qeye(16) / 16, r"\[16\].*\[2, 8\]"),
        (8, qutip.qeye([2, 2, 4]) / 16, r"\[2, 2, 4\]"),
        (4, qutip.spre(qutip.qeye(2)) / 4, "has dims"),
    ],
)
def test_dims_that_are_not_the_models_are_refused(solver, levels, operator, words):
    uses = [{"observables": {"mine": operator}}] + [{"initial": operator}] * (solver != "steady")
    for arguments in uses:
        with pytest.raises(ShuttleError, match=words):
            SOLVERS[solver](Model(levels=levels), **arguments)


@pytest.mark.parametrize("solver", ["evolve", "double"])
def test_coherence_between_the_charges_is_refused_only_where_it_would_count(solver):
    with pytest.raises(ShuttleError, match="coherence between the charges"):
        SOLVERS[solver](SMALL, initial=SUPERPOSED, observables={"flip": 1e-20 * FLIP.to("dense")})
    assert not SOLVERS[solver](SMALL, observables={"flip": FLIP}).flip.any()
    assert np.isfinite(SOLVERS[solver](SMALL, initial=SUPERPOSED).x).all()


def test_what_is_dropped_from_a_state_is_announced():
    with pytest.warns(UserWarning, match="coherence"):
        evolve(SMALL, 1, initial=SUPERPOSED).to_qutip()
    with pytest.warns(UserWarning, match="lies above the model's 8 levels"):
        evolve(SMALL, 1, amplitude=3)
    with pytest.raises(ShuttleError, match="negative eigenvalue"):
        evolve(SMALL, 1, initial=SUPERPOSED.proj() + FLIP)
    with pytest.raises(ShuttleError, match="finite frequencies"):
        current_noise(SMALL, np.array([1 + 1j]))
    with pytest.raises(ShuttleError, match="half_harmonic well"):
        steady_state(Model(levels=8, well="harmonic"), operators=half_harmonic(8))


@pytest.mark.parametrize("solver", SOLVERS)
def test_lookups_work_and_no_name_hides_behind_a_field(solver):
    result = SOLVERS[solver](SMALL)
    assert "x" in result
    assert "y" not in result
    assert list(result) == list(result.values)
    with pytest.raises(KeyError, match="this result has x"):
        result[0]
    for name in (3, "model", "values", "to_frame", "state" if hasattr(result, "state") else "seed"):
        with pytest.raises(ShuttleError, match=repr(name)):
            SOLVERS[solver](SMALL, observables={name: NUMBER})


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", ["power_load", "efficiency"])
def test_a_name_that_the_first_release_allowed_still_gives_the_users_observable(solver, name):
    result = SOLVERS[solver](SMALL, observables={name: NUMBER})
    np.testing.assert_allclose(getattr(result, name), result.phonons, atol=1e-6)


def test_numpy_and_scipy_forms_are_taken():
    plain = trajectories(SMALL, 1, 13, 5, initial=qutip.basis(8, 1), observables={"n": NUMBER})
    run = trajectories(
        Model(gamma=np.array(1.0), levels=np.int16(8)),
        np.int64(1),
        np.float32(13),
        np.array(5, np.uint64),
        initial=scipy.sparse.csr_array(np.eye(8)[:, [1]]),
        observables={np.str_("n"): scipy.sparse.diags(np.arange(8.0))},
        states_at=plain.t / np.pi,
        steps_per_cycle=32.0,
    )
    np.testing.assert_array_equal(run.n, plain.n)
    assert len(run.state_steps) == len(plain.t)
    assert trajectories(SMALL, 1, 2, states_at=np.array(1.5)).state_steps.tolist() == [48]
    assert trajectories(SMALL, 1, 1, precision=np.float64).precision == "double"
    forms = (0, np.array(0), range(1), (w for w in [0]))
    assert len({current_noise(SMALL, omegas).item() for omegas in forms}) == 1
    with pytest.raises(ShuttleError, match=r"states_at is 2\.1"):
        trajectories(SMALL, 1, 2, states_at=[2.1])
