"""Scenarios, the atlas, and the page that shows them."""

import shutil

import pandas as pd
import pytest

from running import configure, contents, jobs, planned, rules, snakemake, table
from shuttle_engine.config.layers import overlay
from shuttle_engine.paper.claims.audit import CLAIMS
from shuttle_engine.paper.scope import claim_pairs, claim_scope, most_met

SCENARIO = "results/scenarios/near"


def test_a_scenario_has_every_figure_and_leaves_shared_work_to_the_main_run(read_twice):
    def names(folder):
        return {path.name for path in folder.glob("figures/fig*")}

    assert names(read_twice / SCENARIO) == names(read_twice / "results")
    ran = jobs((read_twice / "printed.txt").read_text())
    own = rules(job.removeprefix("scenarios/near/") for job in ran if job.startswith("scenarios/"))
    assert {"simulate_stationary", "check_convergence", "audit_claims"} <= own
    assert not own & {"solve_fixed_charge", "relax_fixed_charge"}
    assert "simulate_stationary" not in rules(ran)


def test_a_scenarios_tables_are_those_of_a_run_of_its_own(read_twice, project):
    configure(project, model={"x0": 0.3, "eta": 0.3}, transient={"amplitude": -0.5})
    snakemake(project, "results/tables/claims.parquet")
    names = ["claims", "convergence", "power", "spectra", "evolution", "relaxation", "shapes"]
    for name in names:
        own, beside = table(project, name), table(read_twice, name, "near")
        pd.testing.assert_frame_equal(own, beside, check_exact=True)
    assert not table(read_twice, "power").equals(table(project, "power"))


def test_editing_a_scenario_reruns_only_it(read_twice, tmp_path):
    folder = shutil.copytree(read_twice, tmp_path / "copy")
    assert jobs(snakemake(folder, "--dry-run", "all")) == set()
    near = {"model": {"x0": 0.3, "eta": 0.3}, "transient": {"amplitude": -0.6}}
    configure(folder, scenarios={"near": near})
    rerun = planned(folder)
    assert {job for job in rerun if "scenarios/" not in job} == {"write_page", "write_parameters"}
    assert "scenarios/near/solve_evolution" in rerun
    assert not any("stationary" in job for job in rerun)


def test_the_atlas_judges_a_point_as_the_audit_judges_a_run_at_that_gamma(read_twice):
    """One of its points is the tiny config itself."""
    point = table(read_twice, "sweep_atlas").query("gamma == 2 and levels == 8").iloc[0]
    measured = table(read_twice, "claims").set_index("claim").measured
    for name in ("power_ratio", "work_linear", "momentum_fit", "velocity_phase", "shuttling"):
        assert point[f"measured_{name}"] == pytest.approx(measured[name], rel=1e-6), name
    assert point.verdict_first_law_as_printed == "fails"
    assert point.verdict_rectification == "holds"


def test_the_scope_counts_only_sound_points(read_twice):
    atlas, scope = table(read_twice, "sweep_atlas"), table(read_twice, "claim_scope")
    assert list(scope.claim) == list(CLAIMS)
    assert (atlas.converged & atlas.settled).tolist() == [False, True, False, False]
    assert set(scope.holds + scope.fails + scope.undecided) == {1}
    assert set(scope.left_out) == {3}


def test_the_scope_says_where_a_claim_holds_and_which_claims_exclude_each_other():
    eta = pd.Series(range(20)) / 10
    atlas = pd.DataFrame({"eta": eta, "x0": eta.index % 2, "converged": True, "settled": eta > 0})
    for name, holds in {"low": eta < 0.65, "high": eta > 0.65, "all": eta >= 0}.items():
        atlas[f"verdict_{name}"] = holds.map({True: "holds", False: "fails"})
    low, _, everywhere = claim_scope(atlas, ["eta", "x0"], ["low", "high", "all"]).itertuples()
    assert (low.holds, low.fails, low.where) == (6, 13, "It holds mostly at eta 0.1 to 0.6.")
    assert (low.kind, everywhere.kind) == ("depends on the parameters", "holds wherever we looked")
    assert claim_pairs(atlas, ["low", "high", "all"]).both.tolist() == [0, 6, 13]
    assert most_met(atlas, ["low", "high"]) == (1, 0)
    atlas["verdict_once"] = (eta == eta.max()).map({True: "holds", False: "fails"})
    assert "too few points" in claim_scope(atlas, ["eta"], ["once"])["where"].item()


def test_building_a_second_reading_changed_none_of_the_firsts_tables(read_twice, built):
    assert contents(built).items() <= contents(read_twice).items()


def test_an_axis_by_its_ends_replaces_an_earlier_sweep_as_a_list_does():
    earlier = {"sweeps": {"s": {"samples": 4, "eta": {"low": 0.1, "high": 1, "scale": "log"}}}}
    later = {"sweeps": {"s": {"eta": {"low": 0, "high": 1, "points": 3}}}}
    assert overlay(earlier, later) == later
    finer = overlay(later, {"sweeps": {"s": {"eta": {"points": 5}}}})
    assert finer["sweeps"]["s"]["eta"] == {"low": 0, "high": 1, "points": 5}
