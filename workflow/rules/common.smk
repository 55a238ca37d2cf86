# Load the config, and define what the rules share.

import sys
from pathlib import Path

# In a checkout, the package beside these rules comes before any installed one.
sys.path.insert(0, str(Path(str(workflow.current_basedir)).resolve().parent))

from shuttle_engine.config import bundle
from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline import jobs
from shuttle_engine.pipeline.resources import needs
from shuttle_engine.pipeline.run import SHARED, Run, refusing
from shuttle_engine.config.sweeps import ATLAS

this = Run(workflow, config)
settings = this.settings


envvars:
    "SHUTTLE_SUBMITTED",


STAGE = jobs.COMMAND
ENVIRONMENT = str(bundle.ROOT / "envs" / "environment.yaml")
LEVELS = settings.likely_levels
GAMMAS = [jobs.gamma_label(gamma) for gamma in settings.gammas]
TRANSIENT_GAMMA = jobs.gamma_label(settings.transient.gamma)

# The config keys that each kind of result depends on.
OSCILLATOR = (
    *(
        f"model.{key}"
        for key in ("well", "kappa", "n_bar", "field", "kappa_load", "lift", "kappa_hot")
    ),
    "fixed_charge.levels",
)
EVOLUTION = (
    "model",
    "steps_per_cycle",
    "transient.gamma",
    "transient.amplitude",
    "transient.cycles",
)
TRANSIENT = (*EVOLUTION, "seed", "precision", "noise_seen")
STATIONARY = ("model", "steps_per_cycle", "seed", "precision", "noise_seen", "stationary.cycles")
SETTLED = (*STATIONARY, "gammas", "stationary.trajectories", "stationary.settle_cycles")
AUDITED = (*SETTLED, *TRANSIENT, "transient.trajectories", "fixed_charge", "observers")

# The same for the files that are solved one gamma at a time.
BY_GAMMA = {
    **dict.fromkeys(("steady_state", "density", "cutoffs", "noise"), ("model",)),
    **dict.fromkeys(("fixed_charge", "charged_density"), OSCILLATOR),
    "relaxation": (*OSCILLATOR, "fixed_charge.cycles"),
    "step_error": ("model", "steps_per_cycle", "seed", "precision", "noise_seen"),
}


wildcard_constraints:
    gamma=r"[0-9][0-9.e+-]*",
    batch=r"0|[1-9][0-9]*",
    share=r"0|[1-9][0-9]*",
    sweep="|".join(settings.sweeps) or "(?!)",
    record="|".join(settings.records) or "(?!)",


def job(stage, *keys, more=None, modules=None):
    """A rule's one parameter: its config `keys`, its gamma, and a fingerprint of its code.

    `more` and `modules` map the wildcards to further parameters, and to modules loaded by name.
    """
    return this.describer(stage, keys, more, modules)


def with_steady_state(charge=None):
    """For `more`: refuse, before any job starts, a model that has no unique steady state."""

    def check(wildcards):
        with refusing(f"scenarios.{this.name}.model." if this.name else "model."):
            settings.engine.require_steady_state(charge)
        return {}

    return check


def at_largest_gamma(wildcards):
    return {"gamma": settings.gammas[-1]}


def samples(section):
    return section.cycles * settings.steps_per_cycle


def batch_needs(ensemble):
    steps = min(ensemble.batch_size, ensemble.trajectories) * samples(ensemble)
    return needs(levels=LEVELS, steps=steps, held=samples(ensemble))


def sweep_needs():
    def estimate(wildcards):
        sweep, parameters = settings.sweeps[wildcards.sweep], settings.sweep(wildcards.sweep)
        points = -(-sweep.size // sweep.jobs)
        if "drive" in parameters:
            return needs(solves=points * len(parameters["drive"]))
        levels = max(
            sweep.axes.get("levels")
            or [parameters.get("model", parameters.get("device"))["levels"]]
        )
        levels = 48 if levels == "auto" else levels
        held = parameters.get("cycles", 0) * parameters.get("steps_per_cycle", 0)
        steps = points * sweep.trajectories * held
        solver = parameters.get("solver", "quantum")
        solves = {"quantum": 4, "phase_space": 0, "rates": 0}.get(solver, 30)
        return needs(
            levels=1.5 * levels,
            solves=solves * points,
            grids=points if solver in ("auto", "phase_space", "rates") else 0,
            steps=steps / 3,
            held=held,
        )

    def need(name):
        return lambda wildcards, attempt: estimate(wildcards)[name](wildcards, attempt)

    return {name: need(name) for name in needs()}


FORMATS = sorted({"png", *settings.figures.formats})
STREAMING = needs(
    held=samples(settings.stationary),
    read=len(GAMMAS) * settings.stationary.trajectories * samples(settings.stationary),
)
