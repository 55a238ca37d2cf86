"""A user's program that calls what release fea0fb9 added. It prints JSON.

With a folder as its argument, it also pickles a result of every type there, and saves each with
`save_result`.
"""

import json
import pickle
import sys
from pathlib import Path

import shuttle_engine as se

leads = {"temperature_source": 20, "temperature_drain": 20, "temperature_cold": 20, "bias": 30}
warm = se.Model.from_temperatures(
    **leads,
    well="harmonic",
    gamma=0,
    kappa=0.01,
    eta=0.02,
    x0=0,
    field=0.5,
    level_height=4,
    detailed_balance=True,
)
slow = se.Model.from_temperatures(
    **{name: value / 20 for name, value in leads.items()},
    well="harmonic",
    gamma=0,
    kappa=1e-3,
    eta=0,
    x0=0,
    field=0.7,
    level_height=0.2,
    rate_source=1e-3,
    rate_drain=2e-3,
    levels=24,
    detailed_balance=True,
)
small = se.Model(levels=6, gamma=0.5, kappa=0.3, eta=0.3, x0=1.5, f_drain=0.05)
sheet = {"mass": 1e-21, "frequency": 1e8, "well": "harmonic", "temperature_cold": 0.185}
dot = se.Device(**sheet, quality=1e6, rate_source=10, rate_drain=10, level=1e-5)
tube = se.Device(**sheet, quality=1e4, rate_source=1e7, rate_drain=1e7, coupling=1e-14, bias=2e-5)
sensor = se.Detector(signal=(170e-12, 185e-12), noise=4e-12)
trace = se.simulate_trace(dot, 400, 0.025, seed=1, detector=sensor)
charges = se.simulate_trace(slow, 300, 100, seed=2)
clicks = se.trajectories(small, 1, 40, 3, precision="double").jumps
few = {"steps_per_cycle": 4}
results = {
    "quantum": se.steady_state(small),
    "phase_space": se.steady_state(warm, "phase_space"),
    "rates": se.steady_state(slow, "rates"),
    "resonance": se.resonance(warm),
    "evolution": se.evolve(small, 1, **few),
    "trajectories": se.trajectories(small, 1, 2, 5, precision="double", **few),
    "classical": se.classical_trajectories(small, 1, 2, 5, particles=10, **few),
    "classical_steady": se.classical_steady_state(small, True, 0.1, 5),
    "replay": se.replay(small, clicks, 40, initial="steady", samples=5),
    "trace": trace,
    "read_trace": se.read_trace("trace.csv"),
    "trace_replay": se.replay(slow, charges, samples=5),
    "trace_fit": se.fit_record(slow, charges, vary=["rate_source"]),
    "device_fit": se.fit_record(dot.replace(rate=3, level=0), trace, vary=["rate", "level"]),
    "device_replay": se.replay(dot, trace, detector=sensor, samples=5),
    "device_steady": tube.steady_state(),
    "device_resonance": tube.resonance(),
    "sweep": se.sweep(slow, solver="rates", bias=[1, 2], quantities=["conductance"]),
    "device_sweep": se.sweep(tube, level=[0, 1e-5], quantities=["resonance_frequency"]),
}
frames = {k: v.to_frame() if hasattr(v, "to_frame") else v for k, v in results.items()}
means = ["charge", "phonons", "current", "fano", "heat_cold"]
out = {
    "records": {
        "trace": (trace * [1, 1e12]).to_dict("list"),
        "charges": charges.to_dict("list"),
        "read": results["read_trace"].to_dict("list"),
    },
    "rates": {
        "steady": {name: results["rates"][name] for name in means},
        "sweep": frames["sweep"][["bias", "conductance", *means]].to_dict("list"),
        "replay": [results[name].log_likelihood for name in ("trace_replay", "device_replay")],
    },
    "grids": {
        "steady": {name: results["phase_space"][name] for name in means},
        "resonance": [1 - results["resonance"].frequency, results["resonance"].linewidth],
        "device": [results["device_steady"][name] for name in ("current", "phonons")],
        "device_resonance": results["device_resonance"].quality,
    },
    "fits": {
        name: {
            key: [results[name].values[key], error] for key, error in results[name].errors.items()
        }
        for name in ("trace_fit", "device_fit")
    },
    "units": {name: frame.attrs["units"] for name, frame in frames.items()},
}
if sys.argv[1:]:
    folder = Path(sys.argv[1])
    (folder / "results.pickle").write_bytes(pickle.dumps(((warm, slow, dot, sensor), results)))
    for name, result in results.items():
        se.save_result(result, folder / "saved" / f"{name}.parquet")

print(json.dumps(out, default=lambda value: value.tolist()))
