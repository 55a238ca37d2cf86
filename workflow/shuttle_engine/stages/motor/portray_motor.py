"""The motor's table, its Wigner function in each regime, and its noise while it shuttles."""

import numpy as np
import pandas as pd

from shuttle_engine.analysis.motor import motor
from shuttle_engine.analysis.phase_space import wigner
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.current_noise import current_noise
from shuttle_engine.solvers.lindblad.solver import lindblad_state
from shuttle_engine.stages.frames import read_frame
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import RATE, TEXT

# Finer at the lines, which lie a little above the multiples of ω.
OMEGAS = np.unique(
    np.r_[0:0.05:6j, 0.1:3.5:35j, np.outer([1, 2, 3], np.r_[0.97:1.06:19j]).ravel()].round(6)
)
REACH = 14  # of the stored Wigner functions, in x and in p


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
            x, p, w = wigner(lindblad_state(model, fano=False).state.sum(axis=0), model.shape)
            x, p = np.meshgrid(x, p, indexing="ij")
            kept = (abs(x) <= REACH) & (abs(p) <= REACH)
            labels = {"regime": regime, "rate": model.rate_source, "kappa": model.kappa}
            append(labels | {"x": x[kept], "p": p[kept], "wigner": w[kept]})

    # The most damped point that still shuttles quietly has the broadest lines.
    fast = table[table.rate == table.rate.max()]
    quiet = fast[(fast.fano < 0.5) & (fast.kappa <= fast.kappa[fast.fano.idxmax()])]
    point = quiet.iloc[-1] if len(quiet) else fast.iloc[0]
    spectrum = {"omega": OMEGAS, "noise": current_noise(_model(point), OMEGAS)}
    labels = {name: point[name] for name in ("rate", "kappa", "current")}
    job.write("motor_noise", labels | spectrum, rate=RATE, noise=RATE)
