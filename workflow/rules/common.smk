# Load the config, and define what the rules share.

import sys
from pathlib import Path

# In a checkout, the package beside these rules comes before any installed one.
sys.path.insert(0, str(Path(str(workflow.current_basedir)).parent))

from snakemake.settings.types import DeploymentMethod, RerunTrigger

from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline import bundle, jobs
from shuttle_engine.pipeline.config import load_config
from shuttle_engine.pipeline.resources import needs


def refuse(error):
    """Stop with the message alone. Snakemake would wrap any ordinary exception in a traceback."""
    sys.exit(f"Error: {error}")


def read_settings():
    """The files are read again here: Snakemake's own reader lets a duplicate key pass."""
    base = Path("config.yaml") if Path("config.yaml").exists() else bundle.ROOT / "config.yaml"
    given = workflow.config_settings
    try:
        return load_config([base, *given.configfiles], given.config)
    except ShuttleError as error:
        refuse(error)


settings = read_settings()
jobs.export_interpreter(DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method)

STAGE = jobs.COMMAND
ENVIRONMENT = str(bundle.ROOT / "envs" / "environment.yaml")
LEVELS = settings.model.levels
GAMMAS = [jobs.gamma_label(gamma) for gamma in settings.gammas]
TRANSIENT_GAMMA = jobs.gamma_label(settings.transient.gamma)

# The config keys that each kind of result depends on.
OSCILLATOR = ("model.kappa", "model.n_bar", "fixed_charge.levels")
EVOLUTION = (
    "model",
    "steps_per_cycle",
    "transient.gamma",
    "transient.amplitude",
    "transient.cycles",
)
TRANSIENT = (*EVOLUTION, "seed", "precision")
STATIONARY = ("model", "steps_per_cycle", "seed", "precision", "stationary.cycles")
SETTLED = (*STATIONARY, "gammas", "stationary.trajectories", "stationary.settle_cycles")
AUDITED = (*SETTLED, *TRANSIENT, "transient.trajectories", "fixed_charge")


wildcard_constraints:
    gamma=r"[0-9][0-9.e+-]*",
    batch=r"0|[1-9][0-9]*",
    share=r"0|[1-9][0-9]*",
    sweep="|".join(settings.sweeps) or "(?!)",


def job(stage, *keys, more=None, modules=None):
    """A rule's one parameter: its config `keys`, its gamma, and a fingerprint of its code.

    `more` and `modules` map the wildcards to further parameters, and to modules loaded by name.
    """

    def describe(wildcards):
        parameters = settings.select(keys) | (more(wildcards) if more else {})
        if "gamma" in wildcards.keys():
            parameters["gamma"] = float(wildcards.gamma)
        description = jobs.describe(stage, parameters, modules(wildcards) if modules else ())
        distrust_unrecorded(stage, wildcards, description)
        return description

    return describe


def distrust_unrecorded(stage, wildcards, description):
    """Snakemake trusts any output that it has no record of. We ask the file for its stamp."""
    if workflow.dag is None or RerunTrigger.PARAMS not in workflow.rerun_triggers:
        return
    output = workflow.get_rule(stage).output[0].apply_wildcards(dict(wildcards.items()))
    if Path(output).exists() and not workflow.persistence.metadata(output):
        if not jobs.made_by(description, Path(output)):
            workflow.dag.forcefiles.add(output)


def with_steady_state(charge=None):
    """For `more`: refuse, before any job starts, a model that has no unique steady state."""

    def check(wildcards):
        try:
            settings.engine.require_steady_state(charge)
        except ShuttleError as error:
            refuse(f"model.{error}")
        return {}

    return check


def tables(*names):
    return [f"results/tables/{name}.parquet" for name in names]


def at_gammas(name, gammas=GAMMAS):
    return [f"results/unconditional/gamma_{gamma}/{name}.parquet" for gamma in gammas]


def stationary_batches(*names, gammas=GAMMAS, batches=settings.stationary.batches):
    return [
        f"results/trajectories/stationary/gamma_{gamma}/batch_{batch}/{name}.parquet"
        for name in names
        for gamma in gammas
        for batch in batches
    ]


def figure_files(names):
    return [f"results/figures/{name}.{suffix}" for name in names for suffix in FORMATS]


def samples(section):
    return section.cycles * settings.steps_per_cycle


def batch_needs(ensemble):
    steps = min(ensemble.batch_size, ensemble.trajectories) * samples(ensemble)
    return needs(levels=LEVELS, steps=steps, held=samples(ensemble))


def sweep_need(resource):
    def need(wildcards, attempt):
        sweep, parameters = settings.sweeps[wildcards.sweep], settings.sweep(wildcards.sweep)
        points = -(-sweep.size // sweep.jobs)
        levels = max(sweep.axes.get("levels") or [parameters["model"]["levels"]])
        held = parameters.get("cycles", 0) * settings.steps_per_cycle
        steps = points * sweep.trajectories * held
        estimate = needs(levels=1.5 * levels, solves=2 * points, steps=steps / 3, held=held)
        return estimate[resource](wildcards, attempt)

    return need


def warn_if_not_converged():
    """Repeat the audit's warnings as the last word of a run that included the audit."""
    if any(each.rule.name == "check_convergence" for each in workflow.dag.jobs):
        verdict = Path("results/convergence.txt").read_text(encoding="utf-8").strip()
        if verdict.startswith("NOT CONVERGED"):
            logger.warning(verdict)


FORMATS = sorted({"png", *settings.figures.formats})
STREAMING = needs(
    held=samples(settings.stationary),
    read=len(GAMMAS) * settings.stationary.trajectories * samples(settings.stationary),
)
