"""The spectra of position and velocity, and each trajectory's peak."""

from shuttle_engine.analysis.spectra import ensemble_spectra
from shuttle_engine.physics.wells import well_of
from shuttle_engine.stages.frames import by_trajectory, settled_series, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import RATE


def run(job: Job) -> None:
    spectra, peaks = {}, {}
    for gamma in job.parameters["gammas"]:
        ensemble = settled_series(job, gamma, ["t", "x", "p"])
        spectra[gamma], rows = ensemble_spectra(ensemble, well_of(job.parameters))
        peaks[gamma] = by_trajectory(rows)
    job.write("spectra", stack(spectra), s_x="hbar/(M omega^2)", s_v="hbar/M", phase="rad")
    job.write("spectral_peaks", stack(peaks), weight="hbar/(M omega)", phase="rad", resolution=RATE)
