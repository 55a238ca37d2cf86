"""The headline numbers as LaTeX macros, to be read with \\input{values.tex}."""

import pandas as pd

from shuttle_engine.report.digits import rounded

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


def _macro(name: str, body: str) -> str:
    """\\shuttleHeatCold for heat_cold."""
    return rf"\newcommand{{\shuttle{name.title().replace('_', '')}}}{{{body}}}"


def _number(text: str) -> str:
    """LaTeX that works in text and in mathematics alike."""
    if text.endswith(("nan", "inf")):
        return r"\mbox{n/a}"
    digits, _, exponent = text.partition("e")
    power = rf"\times10^{{{int(exponent)}}}" if exponent else ""
    return rf"\ensuremath{{{digits}{power}}}"


def _with_error(name: str, value: float, error: float) -> list[str]:
    texts = zip((name, f"{name}_error"), rounded(value, error), strict=True)
    return [_macro(key, _number(text)) for key, text in texts]


def macros(claims: pd.DataFrame, steady_state: pd.DataFrame, power: pd.DataFrame) -> str:
    steady, means = steady_state.iloc[-1], power.iloc[-1]
    lines = ["% At the largest gamma, in units of hbar = M = omega = 1."]
    lines += [_macro(name, _number(f"{steady[name]:.3g}")) for name in STEADY]
    for name in CONDITIONAL:
        lines += _with_error(name, means[name], means[f"{name}_error"])
    lines.append("% Each claim: what was measured, its error, and the verdict.")
    for claim in claims.itertuples():
        lines += _with_error(claim.claim, claim.measured, claim.error)
        lines.append(_macro(f"{claim.claim}_verdict", claim.verdict))
    return "\n".join(lines) + "\n"
