"""Each criterion, on made data where the claim holds and on made data where it fails."""

import numpy as np
import pandas as pd
import pytest

from shuttle_engine import Model
from shuttle_engine.paper.claims.audit import CLAIMS, audit
from shuttle_engine.paper.claims.verdicts import within

MODEL = Model(n_bar=0.5)


def grid(**axes):
    return pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)


def ideal_tables(count=32):
    """The tables of an engine that does all that the paper says."""
    rng, gammas = np.random.default_rng(0), [0.0, 1.0, 2.0]
    t = np.arange(40 * 16 + 1) * np.pi / 16
    fluxes = {"heat_hot": 0.3, "heat_cold": 0.32, "control": 0.02, "energy_rate": 0.0}
    fluxes |= {"heat_hot_printed": 0.3, "control_printed": 0.02, "top_population": 1e-7}
    fixed, ensemble = grid(gamma=gammas, charge=[0, 1]), grid(gamma=gammas, trajectory=range(count))
    heating, relaxation = fixed.gamma * fixed.charge, grid(gamma=gammas, t=t)
    swing = np.exp((2j - 0.025) * relaxation.t.to_numpy())
    cutoffs = grid(gamma=gammas, levels=[64, 128], quantity=["power_quantum", "heat_cold"])

    def scattered(**means):
        return ensemble.assign(**{k: v * rng.normal(1, 0.02, 3 * count) for k, v in means.items()})

    return {
        "steady_state": grid(gamma=gammas).assign(
            **fluxes, current=1 / np.pi, control_generator=0.02, power_quantum=0.33
        ),
        "evolution": grid(t=t).assign(
            **fluxes, x=np.cos(2 * t), charge=0.5 - np.sin(2 * t) / 2, control_generator=np.sin(t)
        ),
        "fixed_charge": fixed.assign(
            phonons=0.5 + 5 * heating, x=1 + heating, p=0.0, top_population=1e-7
        ),
        "relaxation": relaxation.assign(x=1 + relaxation.gamma + swing.real, p=swing.imag),
        "convergence": cutoffs.assign(check="levels", value=0.3),
        "trajectory_means": scattered(
            orbit_area=1 + ensemble.gamma,
            power_quantum=0.5,
            power_semiclassical=0.1,
            purity=0.25,
            cycles_gaining=0.6,
            cycles_losing=0.4,
            momentum_variance=7,
        ),
        "observers": grid(solver=["quantum", "classical"])
        .assign(
            ratio=[5.0, 1.5], ratio_error=0.1, gamma=2.0, noise_seen=0.0, run="main", craters=np.nan
        )
        .assign(trajectories=count, particles=500, power_viscous=0.5),
        "work_rates": scattered(early=0.1, late=0.1),
        "spectral_peaks": scattered(omega=2, weight=1 + ensemble.gamma, phase=np.pi / 2).assign(
            resolution=0.02
        ),
        "shapes": scattered(
            p1=0, p2=1, p3=0, p4=3, crater=0.5, crater_null=0.1, misfit=0.05, misfit_middle=0.03
        ).assign(cycles=400),
    }


def verdicts(tables):
    return audit(MODEL, tables).set_index("claim").verdict


# The claim, and the table, column and expression that break it.
BREAKS = [
    ("fixed_charge_phonons", "fixed_charge", "phonons = phonons * 1.02"),
    ("rectification", "fixed_charge", "x = 1.0"),
    ("fixed_points_attract", "relaxation", "p = sin(2 * t)"),
    ("shuttling", "steady_state", "current = 0.1"),
    ("shuttling", "evolution", "charge = 0.5"),
    ("shuttling", "evolution", "x = -x"),
    ("shuttling_timing", "evolution", "x = -x"),
    ("momentum_fit", "shapes", "misfit = misfit + 0.1 * (gamma == 1)"),
    ("tunnelling_energy_takes_either_sign", "trajectory_means", "cycles_losing = 0.01"),
    ("tunnelling_energy_takes_either_sign", "trajectory_means", "cycles_gaining = 0.01"),
    ("first_law", "steady_state", "heat_cold = 0.33"),
    ("first_law", "evolution", "energy_rate = 0.01"),
    ("first_law_as_printed", "steady_state", "heat_hot_printed = 0.09"),
    ("control_takes_either_sign", "evolution", "control_generator = abs(control_generator)"),
    ("orbits_grow", "trajectory_means", "orbit_area = orbit_area / (1 + gamma)"),
    ("orbits_grow", "trajectory_means", "orbit_area = orbit_area + 5 * (gamma == 1)"),
    ("spectral_peak", "spectral_peaks", "omega = omega / 2"),
    ("spectral_peak", "spectral_peaks", "weight = 1 / weight"),
    ("velocity_phase", "spectral_peaks", "phase = phase - 0.3"),
    ("momentum_gaussian", "shapes", "p4 = p4 / 2"),
    ("crater", "shapes", "crater_null = 0.9"),
    ("crater", "shapes", "crater = -0.1\ncrater_null = -0.2"),
    ("work_linear", "work_rates", "late = 3 * late"),
    ("work_linear", "work_rates", "late = -late\nearly = -early"),
    ("quantum_correlations", "observers", "ratio = ratio + 2 * (ratio < 2)"),
    ("power_ratio", "trajectory_means", "power_semiclassical = 3 * power_semiclassical"),
    ("quantum_power_matches_cold_flux", "steady_state", "power_quantum = 0.4"),
    (
        "quantum_power_converges",
        "convergence",
        "value = value + (quantity == 'power_quantum') * sqrt(levels) / 50",
    ),
]


def test_every_claim_holds_for_the_ideal_engine_and_has_a_way_to_fail():
    assert verdicts(ideal_tables()).to_dict() == dict.fromkeys(CLAIMS, "holds")
    assert {name for name, _, _ in BREAKS} == set(CLAIMS)
    assert len(CLAIMS) == 20


@pytest.mark.parametrize(("name", "table", "change"), BREAKS)
def test_a_claim_fails_on_data_that_contradict_it(name, table, change):
    tables = ideal_tables()
    tables[table] = tables[table].eval(change)
    assert verdicts(tables)[name] == "fails"


@pytest.mark.parametrize("count", [1, 7])
def test_too_few_trajectories_decide_nothing_that_rests_on_them(count):
    found = verdicts(ideal_tables(count))
    undecided = "tunnelling_energy_takes_either_sign orbits_grow spectral_peak velocity_phase "
    undecided += "momentum_gaussian momentum_fit crater work_linear"
    assert list(found.index[found != "holds"]) == [
        *undecided.split(),
        "power_ratio",
        "quantum_correlations",
    ]
    assert "fails" not in set(found)


def test_a_miss_that_the_cutoff_could_explain_is_undecided():
    tables = ideal_tables()
    tables["fixed_charge"] = tables["fixed_charge"].eval("phonons = 0.9 * phonons")
    tables["fixed_charge"]["top_population"] = 0.01
    assert verdicts(tables)["fixed_charge_phonons"] == "undecided"


def test_without_johnson_noise_there_is_no_engine_to_judge():
    tables = {k: t[t.gamma == 0] if "gamma" in t else t for k, t in ideal_tables().items()}
    tables["observers"] = ideal_tables()["observers"].assign(gamma=0.0)
    found = verdicts(tables)
    assert set(found.index[found != "undecided"]) == {
        *("first_law", "first_law_as_printed"),
        *("fixed_points_attract", "control_takes_either_sign", "shuttling_timing"),
    }


def test_the_timing_holds_however_few_electrons_pass():
    tables = ideal_tables()
    tables["steady_state"]["current"] = 0.01
    assert verdicts(tables)[["shuttling", "shuttling_timing"]].tolist() == ["fails", "holds"]


@pytest.mark.parametrize(
    ("change", "names"),
    [
        ({"well": "harmonic"}, {"rectification", "power_ratio"}),
        ({"field": 0.5}, {"rectification", "power_ratio", "fixed_charge_phonons"}),
        ({"kappa_load": 0.1}, {"power_ratio", "quantum_power_matches_cold_flux"}),
    ],
)
def test_a_claim_about_another_device_says_that_it_does_not_apply(change, names):
    claims = audit(Model(**change), ideal_tables())
    aside = claims[~claims.applies]
    assert set(aside.claim) == names
    assert set(aside.verdict) == {"undecided"}
    assert aside.detail.str.contains("does not apply").all()


def test_an_interval_across_the_criterion_is_undecided():
    found = [within(value, 0.1, 4, 6) for value in (3.6, 3.8, 4.2, 4.4, np.nan)]
    assert found == ["fails", "undecided", "undecided", "holds", "undecided"]


def test_the_power_ratio_is_flagged_and_comes_with_purity_and_momentum_variance():
    claims = audit(MODEL, ideal_tables()).set_index("claim")
    assert list(claims.index[claims.calibrated]) == ["power_ratio"]
    assert claims.measured["power_ratio"] == pytest.approx(5, abs=3 * claims.error["power_ratio"])
    assert "purity of 0.25" in claims.detail["power_ratio"]
    assert "momentum variance of" in claims.detail["power_ratio"]
