"""`backbone` and `response`, against closed forms, sums over sidebands and integration in time."""

import json
import math

import numpy as np
import pytest
from scipy.special import ellipj, ellipk, jv, psi

from benchmarks.driven import (
    FIVE_ORBITS,
    NANOTUBE,
    PLAIN,
    SELF_OSCILLATING,
    WARM,
    Case,
    compared,
    count_orbits,
    integrated,
    random_case,
)
from running import ROOT
from shuttle_engine import Model, ModelWarning, ShuttleWarning, backbone, resonance, response
from shuttle_engine.solvers.driven import limits
from shuttle_engine.solvers.driven.curve import curve_for
from shuttle_engine.solvers.driven.noise import noise_blur
from shuttle_engine.solvers.driven.orbits import Oscillator

pytestmark = pytest.mark.filterwarnings("ignore::shuttle_engine.ShuttleWarning")

REFERENCE = json.loads((ROOT / "tests/reference_driven.json").read_text())
TUBE = Model.from_temperatures(**NANOTUBE)
SPRING = Model(well="harmonic", gamma=0, eta=0, rate_source=0, rate_drain=0)
MOTOR = Model(well="harmonic", gamma=0, field=0.5, eta=0.5, x0=0, f_source=1).replace(rate=0.05)


def ways(table):
    return (table[table.direction == way].reset_index() for way in ("up", "down"))


def test_a_model_of_each_kind_takes_its_own_charge():
    """Detailed balance broadens the level only if η is 0; a narrow level is the same either way."""
    narrow = TUBE.replace(rate=1e-3, field=0.5, bias=8, level_height=1, kappa=1e-6)
    broadened = backbone(narrow, [1, 20, 100])
    for other in (narrow.replace(eta=1e-9), narrow.replace(detailed_balance=False, moving_level=1)):
        sequential = backbone(other, [1, 20, 100])
        for name in ("damping", "charge", "current"):
            assert sequential[name].to_numpy() == pytest.approx(broadened[name], rel=5e-3)


@pytest.mark.parametrize("case", REFERENCE["backbone"], ids=lambda case: case["name"])
def test_the_backbone_meets_the_exact_sum_over_sidebands(case):
    found = backbone(Model.from_temperatures(**case["model"]), case["values"]["amplitude"])
    assert list(found) == list(case["values"])
    for name, values in case["values"].items():
        offset = name == "frequency"
        assert found[name].to_numpy() - offset == pytest.approx(np.subtract(values, offset), 2e-3)


def test_the_response_takes_the_largest_orbit_going_up_and_the_smallest_going_down():
    known = REFERENCE["response"]
    model = Model.from_temperatures(**known["model"])
    up, down = ways(response(model, known["drive"], known["drive_frequency"]))
    for found, which in ((up, -1), (down, 0)):
        expected = np.array([orbits[which] for orbits in known["orbits"]])
        assert found[["amplitude", "current"]].to_numpy() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("strength", [1e-3, 0.3, 30, -0.3])
def test_a_duffing_backbone_has_the_period_of_the_elliptic_integral(strength):
    parameter = strength / (2 + 2 * strength)  # of x = cn(√(1 + β) t), which turns at 1
    frequency = math.pi * math.sqrt(1 + strength) / (2 * ellipk(parameter))
    phases = np.arange(256) / 256
    quarter = ellipk(parameter) * 4 * phases
    if parameter > 0:
        shape = ellipj(quarter, parameter)[1]
    else:  # cn(u, -m) = cd(u√(1 + m), m/(1 + m))
        _, cn, dn, _ = ellipj(quarter * math.sqrt(1 - parameter), parameter / (parameter - 1))
        shape = cn / dn
    first = 2 * np.mean(shape * np.cos(2 * np.pi * phases))
    found = backbone(SPRING.replace(duffing=strength, kappa=1e-6), first)
    assert found.frequency[0] - 1 == pytest.approx(frequency - 1, rel=1e-5)


@pytest.mark.parametrize(("kappa", "sign"), [(1e-3, 1), (1e-3, -1), (1e-7, 1)])
def test_with_no_coupling_it_is_the_textbook_duffing_oscillator(kappa, sign):
    beta, drive = sign * 1e-6 * kappa, 3000 * kappa
    omegas = 1 + sign * kappa * np.linspace(-2.003, 5, 1401)
    forward, back = [*ways(response(SPRING.replace(kappa=kappa, duffing=beta), drive, omegas))][
        ::sign
    ]
    largest, smallest, folds = [], [], []
    for omega in omegas:
        bend, gap = 0.75 * beta, 1 - omega**2
        roots = np.roots([bend**2, 2 * bend * gap, gap**2 + (kappa * omega) ** 2, -(drive**2)])
        real = np.sqrt(roots[abs(roots.imag) < 1e-9 * abs(roots)].real)
        largest, smallest, folds = (
            [*largest, real.max()],
            [*smallest, real.min()],
            [*folds, len(real)],
        )
    assert 200 < folds.count(3) < 1000
    for found, expected in ((forward, largest), (back, smallest)):
        steps = abs(np.diff(found.amplitude)), abs(np.diff(expected))
        jump = steps[1].argmax()
        assert abs(steps[0].argmax() - jump) <= 1
        clear = abs(np.arange(len(omegas)) - jump) > 5
        assert found.amplitude[clear].to_numpy() == pytest.approx(np.array(expected)[clear], 3e-3)


def test_a_linear_oscillator_has_its_lorentzian_and_its_lag_with_a_load_and_a_hot_friction():
    model = Model(well="harmonic", eta=0, kappa=0.1, kappa_load=0.2, kappa_hot=0.4, f_drain=0.05)
    omegas = np.linspace(0.1, 3, 30)
    exact = 2 / (1 - omegas**2 + 1j * omegas * (0.1 + 0.2 + 0.4 * 0.25))
    for found in ways(response(model, 2, omegas)):
        assert (found.amplitude * np.exp(-1j * found.phase)).to_numpy() == pytest.approx(exact)
        assert found.current.to_numpy() == pytest.approx(0.2)
        assert found.valid.all()


def test_a_weak_drive_gives_the_line_of_resonance_or_else_says_that_noise_matters():
    def weak_line(model):
        line = resonance(model)
        omegas = line.frequency + line.linewidth * np.array([-0.5, 0, 0.5])
        up, _ = ways(response(model, 0.1 * line.linewidth, omegas))
        return up.amplitude.to_numpy() * line.frequency / 0.1, up.valid

    lorentzian = [0.5**0.5, 1, 0.5**0.5]
    heights, valid = weak_line(TUBE.replace(field=1.5, kappa=1e-4))
    assert valid.all()
    assert heights == pytest.approx(lorentzian, rel=0.01)
    heights, valid = weak_line(TUBE)
    assert not valid.any()
    assert heights != pytest.approx(lorentzian, rel=0.03)


@pytest.mark.parametrize("seed", [2, 5, 12, 15])
def test_random_devices_agree_with_integrating_the_equation_of_motion(seed):
    found = compared(random_case(seed, points=13))
    assert len(found.errors) == 26
    assert found.errors.max() < 0.01


def test_among_five_orbits_a_jump_lands_where_the_integration_does():
    case = FIVE_ORBITS._replace(frequencies=np.array([0.98, 0.988, 0.991, 0.996]))
    assert count_orbits(FIVE_ORBITS) == 5
    assert compared(case).errors.max() < 0.01
    up, down = ways(response(case.model, case.drive, case.frequencies))
    assert up.amplitude[2] > 1.5 * up.amplitude[1] > 5 * down.amplitude[1]


def test_a_self_oscillator_locks_only_where_the_integration_does_and_is_marked_elsewhere():
    case = SELF_OSCILLATING._replace(frequencies=np.array([0.988, 1.003, 1.012]))
    found = compared(case)
    assert (len(found.errors), found.unlocked) == (4, 2)
    assert found.errors.max() < 0.01
    with pytest.warns(ShuttleWarning, match="no stable orbit"):
        up, _ = ways(response(case.model, case.drive, case.frequencies))
    assert up.converged.tolist() == up.settled.tolist() == up.amplitude.notna().tolist()


@pytest.mark.parametrize("seed", range(6))
def test_every_orbit_balances_the_drive_and_no_grid_moves_it(seed):
    case = random_case(100 + seed, points=97)
    fine = response(case.model, case.drive, case.frequencies)
    free, omega = backbone(case.model, fine.amplitude), fine.drive_frequency
    force = fine.amplitude * (free.frequency**2 - omega**2 + 1j * free.damping * omega)
    assert force.to_numpy() == pytest.approx(case.drive * np.exp(1j * fine.phase), rel=2e-3)
    coarse = response(case.model, case.drive, case.frequencies[::-12])
    both = coarse.merge(fine, on=["drive_frequency", "direction"])
    assert both.amplitude_x.to_numpy() == pytest.approx(both.amplitude_y, rel=1e-9)


def test_a_line_is_the_same_whatever_drives_came_before_it():
    omegas = np.linspace(0.97, 1.01, 9)
    found = response(TUBE, [0.05, 3, 0.1], omegas)
    for drive in (3, 0.1):
        alone = response(TUBE, drive, omegas)
        assert found[found.drive == drive].amplitude.tolist() == alone.amplitude.tolist()


def test_the_motor_can_rest_or_swing_and_then_carries_an_electron_a_cycle():
    free = backbone(MOTOR.replace(kappa=0.05), np.linspace(0, 8, 81))
    threshold, swing = np.flatnonzero(np.diff(free.damping > 0))
    assert free.damping[0] > 0
    assert 2 * np.pi * free.current[swing] / free.frequency[swing] == pytest.approx(1, abs=0.01)
    assert free.current[threshold] < 0.7 * free.current[swing]


def _noisy_duffing(model, drive, omegas, starts):
    """The mean complex amplitude of 400 noisy envelopes, and the share that ends far from it."""
    random, step = np.random.default_rng(3), 0.02 / model.kappa
    z, omegas, total = np.outer(starts, np.ones(400)), omegas[:, None], 0
    kick = np.sqrt(model.kappa * (2 * model.n_bar + 1) * step / 2) / omegas

    def flow(z):
        impedance = 1 + 0.75 * model.duffing * abs(z) ** 2 - omegas**2 + 1j * model.kappa * omegas
        return 1j * (impedance * z - drive) / (2 * omegas)

    for k in range(2500):
        z = z + kick * random.normal(size=(*z.shape, 2)).view(complex)[..., 0]
        z = z + step * flow(z + step / 2 * flow(z))
        total += z.mean(axis=1) * (k >= 500) / 2000
    return total, (abs(abs(z) / abs(starts)[:, None] - 1) > 0.5).mean(axis=1)


def test_the_estimated_effect_of_noise_is_that_of_a_noisy_simulation():
    model, drive = SPRING.replace(kappa=1e-3, duffing=1e-7, n_bar=200), 0.3
    omegas = 1 + 1e-3 * np.array([-1, 0.5, 1.5, 2.2, 3.3])
    up, _ = ways(response(model, drive, omegas))
    z = (up.amplitude * np.exp(-1j * up.phase)).to_numpy()
    mean, escaped = _noisy_duffing(model, drive, omegas, z)
    curve = curve_for(Oscillator(model), [], drive, omegas[0], omegas[-1])
    estimate = noise_blur(curve, up.amplitude.to_numpy(), omegas).shift
    assert (mean / z - 1)[:3] == pytest.approx(estimate[:3], rel=0.3)
    assert escaped[-1] > 0.5
    assert not up.valid[(escaped > 0) | (abs(mean / z - 1) > 0.0125)].any()
    assert response(model.replace(n_bar=0), drive, omegas[:4]).valid.all()


def test_the_estimated_error_of_missing_sidebands_is_that_of_the_exact_current():
    cold = dict.fromkeys(WARM, 0.15) | {"field": 0.05, "level_height": 1, "bias": 0.6}
    model = Model.from_temperatures(**PLAIN, **cold, kappa=0.1).replace(rate=0.1)
    with pytest.warns(ModelWarning, match="sidebands"):
        free = backbone(model, 30)
    orders = np.arange(-30, 31)
    levels = 1 - 0.05 * free.x[0] + orders - np.array([[0.3], [-0.3]])
    filled = -psi(0.5 + (0.1 + 1j * levels) / (0.3 * np.pi)).imag / np.pi
    exact = jv(orders, 0.05 * 30) ** 2 @ (0.05 * (filled[0] - filled[1]))
    oscillator = Oscillator(model)
    estimate = limits.sideband_error(oscillator, oscillator.orbits_at(np.array([30.0])))
    assert estimate[0] == pytest.approx(abs(exact / free.current[0] - 1), rel=0.02)
    assert not free.attrs["valid"]


def test_far_from_the_resonance_a_point_is_marked_where_the_integration_differs():
    keys = PLAIN | dict.fromkeys(WARM, 300) | {"field": 12, "rate_source": 0.5, "rate_drain": 0.5}
    keys |= {"level_height": 0, "bias": 300, "kappa": 0.02, "duffing": 0}
    for field, marked in ((12, True), (2, False)):
        case = Case(keys | {"field": field}, 20.0, np.array([0.6, 0.7]))
        found = response(case.model, case.drive, case.frequencies)
        z, _ = integrated(case, 200)
        errors = abs(found.amplitude * np.exp(-1j * found.phase) / z - 1)
        assert (errors > 0.01).all() if marked else (errors < 0.01).all()
        assert (found.note.str.contains("near_resonance") == marked).all()


@pytest.mark.parametrize(
    ("changes", "amplitude", "words"),
    [
        ({"field": 40, "level_height": 800}, 1, "one_well"),
        ({"gap": 100, "field": 0.1, "bias": 1}, 60, "amplitude_inside_gap"),
        ({"eta": 1e-3}, 1, "ħΓ of both leads"),
        (
            {"eta": 0.05, "rate": 0.01, "bias": 20, "field": 0.1, "level_height": 0},
            80,
            "Near a lead",
        ),
    ],
)
def test_an_equation_that_does_not_hold_is_named_by_both_calls(changes, amplitude, words):
    model = TUBE.replace(**changes)
    with pytest.warns(ModelWarning, match=words):
        free = backbone(model, amplitude)
    driven = response(model, amplitude * abs(free.damping[0]) * 3, free.frequency[0])
    assert driven.note.str.contains(words).all()
    assert not driven.valid.any()


def test_past_the_rim_of_a_softening_well_there_is_no_orbit():
    model = SPRING.replace(duffing=-1e-4, kappa=0.01)
    with pytest.warns(ShuttleWarning, match="1 of 2 amplitudes.*No free orbit"):
        free = backbone(model, [50, 200])
    assert free.frequency.isna().tolist() == [False, True]
    thrown = response(model, 60, 0.6)
    assert thrown.amplitude.isna().all()
    assert not thrown.converged.any()


def test_a_driven_shuttle_carries_one_electron_in_each_cycle_of_the_drive():
    leads = {"x0": 0, "rate_source": 0.05, "rate_drain": 0.05, "f_source": 1}
    motor = Model(well="harmonic", gamma=0, field=0.5, eta=0.5, kappa=0.1, **leads)
    line = response(motor, 10, [0.8, 0.95, 1.2])
    assert line.valid.all()
    np.testing.assert_allclose(line.current, line.drive_frequency / (2 * np.pi), rtol=2e-3)


@pytest.mark.filterwarnings("ignore::shuttle_engine.ShuttleWarning")
def test_the_points_after_a_lost_orbit_are_marked():
    soft = Model(well="harmonic", gamma=0, eta=0, kappa=0.02, duffing=-2e-5)
    line = response(soft, 4, np.linspace(0.6, 1.1, 31))
    late = line[(line.direction == "down") & (line.drive_frequency < 0.64)]
    assert len(late) == 3 and not late.valid.any() and late.note.str.contains("whole_history").all()
