"""All the claims, in the order of the paper's argument."""

from collections.abc import Mapping
from inspect import signature

import pandas as pd

from shuttle_engine.analysis.claims import master_equation, orbits, power

CLAIMS = {
    each.test.__name__: each
    for each in (
        master_equation.fixed_charge_phonons,
        master_equation.rectification,
        master_equation.fixed_points_attract,
        master_equation.shuttling,
        master_equation.first_law,
        master_equation.first_law_as_printed,
        master_equation.control_takes_either_sign,
        orbits.orbits_grow,
        orbits.spectral_peak,
        orbits.velocity_phase,
        orbits.momentum_gaussian,
        orbits.crater,
        power.work_linear,
        power.power_ratio,
        power.quantum_power_matches_cold_flux,
        power.quantum_power_converges,
    )
}


def audit(model: Mapping[str, float], tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One row a claim, from the `model` section of the config and the run's tables by name."""
    evidence, rows = {"model": model, **tables}, []
    for name, claim in CLAIMS.items():
        finding = claim.test(**{key: evidence[key] for key in signature(claim.test).parameters})
        rows.append(
            {
                "claim": name,
                "statement": claim.statement,
                "measured": float(finding.measured),
                "error": float(finding.error),
                "criterion": claim.criterion,
                "verdict": finding.verdict,
                "reason": claim.reason,
                "detail": finding.detail,
                "calibrated": claim.calibrated,
            }
        )
    return pd.DataFrame(rows)
