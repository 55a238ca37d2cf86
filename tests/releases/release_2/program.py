"""A user's program that calls what release dedfd56 added. It prints JSON.

With a path as its argument, it also pickles its models and results there.
"""

import json
import pickle
import sys
from dataclasses import asdict, replace
from pathlib import Path

from shuttle_engine import Model, current_noise, evolve, steady_state, trajectories
from shuttle_engine.pipeline.bundle import SNAKEFILE
from shuttle_engine.solvers import master_equation, results
from shuttle_engine.solvers.steady_state import steady_state as by_its_path
from shuttle_engine.solvers.trajectories import trajectories as also_by_its_path

walled = Model(levels=8, kappa=0.2, n_bar=0.3, f_drain=0.1, field=0.4, kappa_load=0.15, lift=0.7)
models = {
    "walled": walled,
    "full": replace(walled, well="harmonic", x0=0.5),
    "warm": Model.from_temperatures(
        levels=8, well="harmonic", temperature_cold=1, temperature_source=0.1, level_height=-2
    ),
}
out = {
    "paths": [
        SNAKEFILE.exists(),
        by_its_path is steady_state,
        also_by_its_path is trajectories,
        master_equation.evolve is evolve,
        results.SteadyState.__name__,
    ],
    "records": {},
}
kept = {}
for name, model in models.items():
    steady = steady_state(model)
    mean = evolve(model, 1, amplitude=0.5, steps_per_cycle=4)
    run = trajectories(model, 2, 20, 7, steps_per_cycle=2, precision="double")
    kept[name] = model, steady, mean, run
    out["records"][name] = run.record
    out[name] = {
        "model": [model.spacing, model.cycle, model.n_load, Model(**asdict(model)) == model],
        "qutip": [each.norm() for each in model.to_qutip().unmonitored],
        "steady": {key: steady[key] for key in steady if name != "warm" or key == "phonons"},
        "noise": current_noise(model, [0, 1]),
        "evolution": mean.to_frame().to_dict("list"),
        "last": run.to_frame().iloc[-1].to_dict(),
        "ledger": run.ledger.to_dict("list"),
    }
if sys.argv[1:]:
    Path(sys.argv[1]).write_bytes(pickle.dumps(kept))

print(json.dumps(out, default=lambda value: value.tolist()))
