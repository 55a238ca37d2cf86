"""A user's program that calls what release 02438d1 added. It prints JSON.

With a folder as its argument, it also pickles its results there, and saves each with `save_result`.
Of what is under "shapes", the names and the units are promised. Its numbers were corrected later.
"""

import json
import pickle
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np

import shuttle_engine as se

model = se.Model(levels=8, gamma=0.5, kappa=0.3, kappa_hot=0.05, eta=0.3, x0=1.5, f_drain=0.05)
biased = se.Model.from_temperatures(
    levels=8,
    well="harmonic",
    gamma=0,
    kappa=0.3,
    eta=0.2,
    x0=0,
    temperature_source=2,
    temperature_drain=1,
    level_height=1,
    bias=2,
    gap=8,
    moving_level=True,
)
device = se.Device(
    mass=1e-21,
    frequency=1e8,
    quality=10,
    well="harmonic",
    tunnelling_length=3e-10,
    rate_source=1e7,
    rate_drain=2e7,
    gap=1e-8,
    resistance=1e6,
    temperature_source=0.02,
    temperature_cold=0.006,
    level=2e-6,
    bias=1e-5,
    coupling=1e-16,
    quality_load=100,
    lift=0.3,
)
detector = se.Detector(source=0.8, drain=0.7)
clicks = detector.observe(se.trajectories(model, 1, 60, 3, precision="double").jumps)
jumps = se.read_jumps("clicks.csv", time_unit=0.5)
few = {"steps_per_cycle": 4}
results = {
    "steady": se.steady_state(biased, observables={"ground": np.diag(np.eye(8)[0])}),
    "evolution": se.evolve(biased, 1, **few),
    "trajectories": se.trajectories(model, 2, 3, 5, noise_seen=0.5, precision="double", **few),
    "classical": se.classical_trajectories(model, 2, 3, 5, particles=10, **few),
    "classical_steady": se.classical_steady_state(model, True, 0.1, 5),
    "replay": se.replay(model, clicks, 60, detector, initial="steady", samples=5),
    "fit": se.fit_record(model, clicks, 60, ["rate"], detector, 16),
    "sweep": se.sweep(biased, bias=[1, 3]),
    "device_sweep": se.sweep(device, bias=[1e-5, 2e-5]),
    "device_steady": device.to_si(se.steady_state(device.model)),
    "device_evolution": device.to_si(se.evolve(device.model.replace(levels=8), 1, **few)),
    "device_frame": device.to_si(se.steady_state(device.model).to_frame()),
    "checks": device.checks,
    "jumps": jumps,
}
frames = {k: v.to_frame() if hasattr(v, "to_frame") else v for k, v in results.items()}
ringing = se.correlation(model, "x", "p", [0, 1, 2])
modes = se.liouvillian_eigenvalues(model, count=3, omega=2)
natural = se.steady_state(device.model)
out = {
    "records": {
        "clicks": clicks.to_dict("list"),
        "read": jumps.to_dict("list"),
        "watched": results["trajectories"].record,
        "classical": results["classical"].record,
    },
    "two_times": {
        "correlation": [ringing.real, ringing.imag],
        "spectrum": se.noise_spectrum(biased, "x", [0.5, 1]),
        "waits": se.waiting_times(model, [0, 1, 4], after="source_on"),
        "eigenvalues": [modes.real, modes.imag],
    },
    "frames": {
        name: frames[name].to_dict("list")
        for name in ("steady", "evolution", "trajectories", "classical", "classical_steady")
    },
    "sweep": frames["sweep"][["bias", "current", "phonons", "fano"]].to_dict("list"),
    "replay": [results["replay"].log_likelihood, frames["replay"].to_dict("list")],
    "fit": [results["fit"].rate, results["fit"].errors["rate"]],
    "wigner": se.wigner_function(results["steady"], [0, 1], [0, 0.5]),
    "replaced": biased.replace(bias=-1, rate=2).field,
    "device": {
        "sheet": asdict(device.replace(rate=3e7)),
        "scales": [device.length * 1e12, device.omega / 1e8, device.time_unit("ns")],
        "model": {k: getattr(device.model, k) for k in ("kappa", "eta", "gamma", "field", "lift")},
        "conversions": [
            results["device_steady"].current / natural.current * 1e10,
            results["device_steady"].heat_hot / natural.heat_hot * 1e17,
            results["device_frame"].x.iat[0] / natural.x * 1e11,
            results["device_evolution"].t[-1] * 1e8,
        ],
    },
    "shapes": {
        "units": {name: frame.attrs["units"] for name, frame in frames.items()},
        "checks": dict.fromkeys(device.checks.check, True),
        "tests": [0 <= results[name].p_value <= 1 for name in ("replay", "fit")],
        "plots": [len(se.plot_result(results[k]).axes) > 0 for k in ("fit", "device_sweep")],
    },
}
if sys.argv[1:]:
    folder = Path(sys.argv[1])
    (folder / "results.pickle").write_bytes(
        pickle.dumps((model, biased, device, detector, results))
    )
    for name, result in results.items():
        se.save_result(result, folder / "saved" / f"{name}.parquet")

print(json.dumps(out, default=lambda value: value.tolist()))
