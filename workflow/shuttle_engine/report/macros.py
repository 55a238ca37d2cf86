"""The headline numbers as LaTeX macros, to be read with \\input{values.tex}."""

import math

import pandas as pd

STEADY = (
    "gamma",
    "levels",
    "phonons",
    "current",
    "heat_hot",
    "heat_cold",
    "control",
    "power_quantum",
    "power_viscous",
    "fano",
)
CONDITIONAL = ("power_semiclassical", "purity", "momentum_variance")


def _macro(name: str, value: float | str) -> str:
    """\\shuttleHeatCold for heat_cold. A number works in text and in mathematics alike."""
    if not isinstance(value, str):
        digits, _, exponent = f"{value:.3g}".partition("e")
        number = digits + (rf"\times10^{{{int(exponent)}}}" if exponent else "")
        value = rf"\ensuremath{{{number}}}" if math.isfinite(value) else r"\mbox{n/a}"
    return rf"\newcommand{{\shuttle{name.title().replace('_', '')}}}{{{value}}}"


def macros(claims: pd.DataFrame, steady_state: pd.DataFrame, power: pd.DataFrame) -> str:
    steady, means = steady_state.iloc[-1], power.iloc[-1]
    lines = ["% At the largest gamma, in units of hbar = M = omega = 1."]
    lines += [_macro(name, steady[name]) for name in STEADY]
    lines += [
        _macro(name + end, means[name + end]) for name in CONDITIONAL for end in ("", "_error")
    ]
    lines.append("% Each claim: what was measured, its error, and the verdict.")
    for claim in claims.itertuples():
        values = {"": claim.measured, "_error": claim.error, "_verdict": claim.verdict}
        lines += [_macro(claim.claim + end, value) for end, value in values.items()]
    return "\n".join(lines) + "\n"
