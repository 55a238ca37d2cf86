"""The ratio for each observer, with the stationary ensemble as one of them."""

import pandas as pd

from shuttle_engine.paper.observers import MAIN, POWERS, QUANTUM, summarised
from shuttle_engine.stages.frames import read_frame
from shuttle_engine.stages.job import Job


def run(job: Job) -> None:
    own, ensemble = read_frame(job, "observer_means"), read_frame(job, "trajectory_means")
    ensemble = ensemble[ensemble.gamma.isin([0, own.gamma.max()])]
    labels = {
        "solver": QUANTUM,
        "run": MAIN,
        "noise_seen": job.parameters["noise_seen"],
        "size": 1.0,
    }
    kept = ensemble[["gamma", "trajectory", *POWERS, "phonons", "top_population"]]
    kept = kept.assign(**labels, levels=job.parameters["model"]["levels"])
    job.write("observers", summarised(pd.concat([kept, own], ignore_index=True)))
