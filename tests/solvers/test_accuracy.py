"""No false "converged", and no physical argument in place of a solve."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import qutip
from hypothesis import assume, given
from scipy.linalg import eigh

import shuttle_engine as se
from independent import WARM, QutipEngine, models
from running import configure, snakemake, table
from shuttle_engine import Model, ShuttleError, current_noise, evolve, steady_state, trajectories
from shuttle_engine.figures.sweep import compare
from shuttle_engine.physics.operators import Operators, well_operators
from shuttle_engine.sweeps.point import SweepPoint, solve_point

MOTOR = {"well": "harmonic", "gamma": 0, "field": 0.5, "eta": 0.5, "x0": 0, "f_source": 1}


def motor(rate, kappa, levels):
    return Model(**MOTOR, rate_source=rate, rate_drain=rate, kappa=kappa, levels=levels)


def test_the_noise_pumps_a_current_between_leads_of_equal_occupation():
    steady = steady_state(Model(gamma=2, levels=16, f_source=0.3, f_drain=0.3))
    assert steady.current == pytest.approx(0.00107278, rel=1e-5)
    assert np.isfinite(steady.fano)


def test_a_sweep_finds_a_distant_state_or_is_marked_and_judges_the_cumulants(project):
    sweeps = {
        "far": MOTOR | {"rate": 0.002, "kappa": 0.02, "levels": [16]},
        "shy": MOTOR | {"rate": 0.005, "kappa": [0.04], "levels": "auto", "quantities": ["fano"]},
    }
    configure(project, sweeps=sweeps)
    snakemake(project, *(f"results/tables/sweep_{name}.parquet" for name in sweeps))
    (far,), (shy,) = (table(project, f"sweep_{name}").itertuples() for name in sweeps)
    assert not far.converged
    assert "a state that needs" in far.note
    assert shy.converged
    assert shy.fano == pytest.approx(0.927, rel=0.005)
    assert shy.unchecked == "power_quantum"


def test_auto_never_tries_a_cutoff_below_the_distant_state():
    from shuttle_engine.physics.gain import classical_states
    from shuttle_engine.solvers.lindblad.cutoff import enough_levels

    assert classical_states(motor(0.002, 0.02, 16)).stable == pytest.approx((0, 60), rel=0.03)
    with pytest.raises(ShuttleError, match='solver "phase_space'):
        enough_levels(motor(0.002, 0.02, "auto"), most=64)
    steady = enough_levels(motor(0.002, 0.02, "auto"), fano=False).steady
    assert steady.phonons == pytest.approx(33.5, rel=0.01)


def test_auto_finds_the_giant_fano_factor():
    assert steady_state(motor(0.01, 0.04, "auto")).fano == pytest.approx(62.8, rel=0.005)


FAST = {"gamma": 2, "x0": 2, "eta": 0.19, "rate_source": 9.7, "rate_drain": 7.4, "f_source": 0.28}


def test_a_third_cumulant_that_lags_is_never_called_converged():
    with pytest.warns(se.CutoffWarning, match="third_cumulant is .* only as 1/levels"):
        found = steady_state(Model(**FAST, levels="auto"))
    better = steady_state(Model(**FAST, levels=96))
    assert found.model.levels < 96
    assert found.fano == pytest.approx(better.fano, rel=0.01)
    assert found.third_cumulant != pytest.approx(better.third_cumulant, rel=0.1)

    own = {"model": FAST | {"levels": "auto"}}
    assert "third_cumulant" in solve_point(SweepPoint.of(own))["note"]
    sampling = {"cycles": 2, "settle_cycles": 1, "steps_per_cycle": 64, "precision": "auto"}
    sampled = solve_point(SweepPoint.of(own | sampling | {"trajectories": 1}))
    assert "third_cumulant" in sampled["unchecked"]
    assert sampled["note"] == ""


def test_a_plot_crosses_out_a_waived_third_cumulant_and_nothing_else():
    swept = se.sweep(Model(levels="auto", gamma=0.2), eta=[0.05, 0.1])
    swept["unchecked"] = ["third_cumulant", ""]
    figure = compare({"mine": swept}, ["third_cumulant", "fano"])
    crosses = [
        [x for line in ax.lines if line.get_marker() == "x" for x in line.get_xdata()]
        for ax in figure.axes[:2]
    ]
    assert crosses == [[0.05], []]


SOLVERS = {
    "steady_state": lambda model: steady_state(model).phonons,
    "evolve": lambda model: evolve(model, 4).phonons[-1],
    "trajectories": lambda model: trajectories(model, 8, 45).model.levels,
    "current_noise": lambda model: current_noise(model, [1.0]),
    "correlation": lambda model: se.correlation(model, "x", "x", [0.5]),
    "noise_spectrum": lambda model: se.noise_spectrum(model, "x", [2.0]),
    "waiting_times": lambda model: se.waiting_times(model, [2.0]),
    "liouvillian_eigenvalues": lambda model: se.liouvillian_eigenvalues(model, 1, 2),
    "replay": lambda model: se.replay(model, {"t": [], "channel": []}, 4, se.Detector(0, 0)).x,
}


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_doubts_too_few_levels_and_can_choose_enough(solver):
    with pytest.warns(UserWarning, match=r"levels is 8.*Raise levels") as heard:
        SOLVERS[solver](Model(gamma=4, levels=8))
    assert (heard[0].category, heard[0].filename) == (se.CutoffWarning, __file__)
    cool = Model(gamma=1, kappa=0.2, levels=48)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        chosen, large = SOLVERS[solver](replace(cool, levels="auto")), SOLVERS[solver](cool)
    if solver == "trajectories":
        assert 16 <= chosen < large
    else:
        np.testing.assert_allclose(chosen, large, rtol=0.01)


def test_a_state_beyond_the_cutoff_is_doubted_though_the_top_levels_are_empty():
    with pytest.warns(UserWarning, match="a state that needs"):
        assert steady_state(motor(0.01, 0.04, 16)).top_population < 1e-3


def test_auto_pads_a_given_state_and_refuses_a_matrix_of_fixed_size():
    model = Model(gamma=1, kappa=0.2, levels="auto")
    run = evolve(model, 1, initial=qutip.basis(5, 4), charge=1)
    assert (run.phonons[0], run.charge[0]) == pytest.approx((4, 1))
    with pytest.raises(ShuttleError, match="observables has a size of its own"):
        steady_state(model, observables={"n": qutip.num(16)})
    with pytest.raises(ShuttleError, match="no matrices yet"):
        model.to_qutip()


def test_the_loads_noise_nears_its_limit_so_slowly_with_a_wall_that_it_is_listed():
    model = Model(kappa=0.4, gamma=1, kappa_load=0.1, lift=1)
    noises = [steady_state(replace(model, levels=n)).power_load_noise for n in (16, 32, 64)]
    assert np.diff(noises)[1] / np.diff(noises)[0] > 0.5  # levels^(-3/2) would give 0.35
    points = se.sweep(replace(model, levels="auto"), well=["half_harmonic", "harmonic"], lift=0.5)
    assert points.unchecked.str.contains("power_load_noise").tolist() == [True, False]


@pytest.mark.parametrize("drain", [0.05, 1e-3])
def test_a_nearly_full_lead_keeps_its_holes(drain):
    given = {"levels": 12, "gamma": 0, "eta": 0, "temperature_cold": 1, "temperature_source": 5}
    below, above = (
        steady_state(Model.from_temperatures(**given, temperature_drain=drain, level_height=height))
        for height in (-2, 2)
    )
    exact = (2 / drain - 2 / 5) / (1 + np.exp(2 / 5)) / 2
    assert (below.entropy_production, above.entropy_production) == pytest.approx((exact, exact))
    given |= {"temperature_source": 0.05, "temperature_drain": 0.04}
    below, above = (
        steady_state(Model.from_temperatures(**given, level_height=height)) for height in (-2, 2)
    )
    assert below.current == pytest.approx(-above.current, rel=1e-6, abs=0)


def test_operators_of_another_spectrum_are_refused():
    full, model = well_operators("harmonic", 60), Model(well="harmonic", levels=8)
    _, states = eigh(np.diag(np.arange(60.0)) + 0.05 * np.linalg.matrix_power(full.x, 4))
    duffing = Operators(*(states.T @ m @ states for m in (full.x, full.p, full.p_squared)))
    stretched = Operators(2 * full.x, 2 * full.p, full.p_squared)
    for operators in (duffing, stretched, {"x": full.x}):
        for solve in (steady_state, evolve, trajectories):
            with pytest.raises(ShuttleError, match="evenly spaced levels"):
                solve(model, operators=operators)


def test_numpys_own_kind_of_seed_is_taken():
    from shuttle_engine.config.settings import load_config

    sequence = np.random.SeedSequence(2**127 + 12345)
    runs = [trajectories(WARM, 1, 3, seed) for seed in (sequence.entropy, sequence, 2**127 + 1)]
    assert runs[0].jumps.equals(runs[1].jumps)
    assert not runs[0].jumps.equals(runs[2].jumps)
    assert load_config([], {"seed": str(sequence.entropy)}).seed == sequence.entropy


def quantities(steady, *names):
    return np.array([steady[name] for name in names])


@given(models)
def test_mirroring_the_full_well_swaps_the_leads(model):
    model = replace(model, well="harmonic")
    leads = {"rate_source": model.rate_drain, "rate_drain": model.rate_source}
    leads |= {"f_source": model.f_drain, "f_drain": model.f_source}
    plain, mirrored = (
        steady_state(model),
        steady_state(replace(model, x0=-model.x0, field=-model.field, **leads)),
    )
    for sign, names in {
        1: ("phonons", "charge", "control"),
        -1: ("x", "current", "third_cumulant"),
    }.items():
        np.testing.assert_allclose(
            quantities(mirrored, *names), sign * quantities(plain, *names), atol=1e-6
        )


@given(models)
def test_with_no_noise_or_field_holes_move_as_electrons_do(model):
    model = replace(model, gamma=0, field=0, kappa_hot=0)
    plain = steady_state(model)
    swapped = steady_state(replace(model, f_source=1 - model.f_source, f_drain=1 - model.f_drain))
    assert (
        swapped.charge,
        swapped.current,
        swapped.third_cumulant,
        swapped.phonons,
    ) == pytest.approx(
        (1 - plain.charge, -plain.current, -plain.third_cumulant, plain.phonons), abs=1e-6
    )


@given(models)
def test_counting_at_the_quieter_lead_gives_the_drains_own_noise(model):
    engine, steady = QutipEngine(model), steady_state(model)
    assume(abs(steady.current) > 1e-6)
    generator = qutip.liouvillian(engine.hamiltonian, engine.jumps).to("dense")
    state = qutip.steadystate(engine.hamiltonian, engine.jumps)
    _, noise, _ = qutip.countstat_current_noise(
        generator, engine.tunnelling[2:], rhoss=state, sparse=False
    )
    net = (noise[0, 0] + noise[1, 1] - noise[0, 1] - noise[1, 0]).item()
    assert steady.fano * abs(steady.current) == pytest.approx(net, rel=1e-6, abs=1e-8)


@given(models)
def test_the_entropy_is_called_infinite_exactly_where_heat_enters_a_bath_at_zero(model):
    model = replace(model, n_bar=0, f_drain=model.f_source, kappa_hot=0)
    engine = QutipEngine(model)
    state = qutip.steadystate(engine.hamiltonian, engine.jumps)
    phonons = qutip.expect(engine.observables["phonons"], state)
    assume(not 1e-13 < phonons < 1e-9)
    assert steady_state(model, fano=False).entropy_production == (np.inf if phonons > 1e-9 else 0)


@pytest.mark.parametrize(
    "model",
    [Model(levels=16, kappa=0.2, gamma=1), replace(WARM, rate_source=0.01, rate_drain=0.01)],
)
def test_the_rate_at_which_a_sweep_takes_trajectories_to_settle_is_an_eigenvalues(model):
    from shuttle_engine.solvers.lindblad.time_step import slowest_rate

    engine = QutipEngine(model)
    rates = np.sort(-qutip.liouvillian(engine.hamiltonian, engine.jumps).eigenenergies().real)
    assert 0.4 < slowest_rate(steady_state(model)) / rates[1] < 2.1


def test_a_bistable_motors_trajectories_are_not_called_settled():
    with pytest.warns(se.ShuttleWarning) as caught:
        point = se.sweep(
            motor(0.01, 0.04, 48), eta=[0.5], trajectories=2, cycles=60, settle_cycles=40
        )
    assert not point.settled.item()
    assert any("have not settled" in str(each.message) for each in caught)


def test_slow_switching_accounts_for_the_motors_giant_noise():
    from shuttle_engine.analysis.motor import switching

    steady = steady_state(motor(0.01, 0.04, 64))
    assert switching(steady)["fano_switching"] == pytest.approx(steady.fano, rel=0.25)
    assert np.isnan(switching(steady_state(motor(0.05, 0.2, 16)))["fano_switching"])
    shuttling = steady_state(motor(0.05, 0.02, 128), fano=False)
    *_, last_but_one, last = np.einsum("nii->i", shuttling.state).real
    assert last > 1.1 * last_but_one  # a pile-up at the cutoff, which is no second state
    assert np.isnan(switching(shuttling)["fano_switching"])
