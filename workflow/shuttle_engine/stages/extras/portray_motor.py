"""The motor's table, its Wigner function in each regime, and its noise while it shuttles."""

import numpy as np
import pandas as pd

from shuttle_engine.analysis.phase_space import wigner
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.motor import motor
from shuttle_engine.solvers.steady_state import current_noise, steady_state
from shuttle_engine.stages.frames import read_frame
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import RATE, TEXT

BESIDE_A_LINE = (0.005, 0.015, 0.03, 0.06, 0.12, 0.25)
OMEGAS = np.unique(
    [k + sign * gap for k in range(4) for gap in (0, *BESIDE_A_LINE, 0.5) for sign in (-1, 1)]
)
REACH = 12  # of the stored Wigner functions, in x and in p


def _model(point: pd.Series) -> Model:
    return motor(point.rate, point.kappa, int(point.levels))


def run(job: Job) -> None:
    table = read_frame(job, "motor")
    job.parameters["model"] = table.attrs["parameters"]["model"]
    job.write("motor", table, **table.attrs["units"])

    slow = table[table.rate == table.rate.min()]
    regimes = {
        "shuttling": slow.kappa.idxmin(),
        "coexistence": slow.fano.idxmax(),
        "tunnelling": slow.kappa.idxmax(),
    }
    with job.writer("motor_wigner", regime=TEXT, rate=RATE, wigner="1/hbar") as append:
        for regime, row in regimes.items():
            model = _model(table.loc[row])
            x, p, w = wigner(steady_state(model, fano=False).state.sum(axis=0), model.shape)
            x, p = np.meshgrid(x, p, indexing="ij")
            kept = (abs(x) <= REACH) & (abs(p) <= REACH)
            labels = {"regime": regime, "rate": model.rate_source, "kappa": model.kappa}
            append(labels | {"x": x[kept], "p": p[kept], "wigner": w[kept]})

    # The most damped point that still shuttles quietly has the broadest lines.
    fast = table[table.rate == table.rate.max()]
    quiet = fast[(fast.fano < 0.5) & (fast.kappa <= fast.kappa[fast.fano.idxmax()])]
    point, omegas = quiet.iloc[-1] if len(quiet) else fast.iloc[0], OMEGAS[OMEGAS >= 0]
    spectrum = {"omega": omegas, "noise": current_noise(_model(point), omegas)}
    labels = {name: point[name] for name in ("rate", "kappa", "current")}
    job.write("motor_noise", labels | spectrum, rate=RATE, noise=RATE)
