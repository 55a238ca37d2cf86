"""All that we use of Snakemake beyond its documented language.

tests/test_snakemake_internals.py names each assumption, so that an upgrade that breaks one says so.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, ClassVar

from snakemake.common.configfile import load_configfile
from snakemake.iocontainers import Wildcards
from snakemake.settings.types import DeploymentMethod, RerunTrigger
from snakemake.utils import update_config


class Host:
    """The Snakemake workflow that our rules are being read into. Make it while they are read."""

    latest: ClassVar["Host | None"] = None  # for the command that runs Snakemake in its process

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._modifier = workflow, workflow.modifier
        Host.latest = self

    # Where the config comes from.

    @property
    def is_module(self) -> bool:
        return not self._modifier.is_main_snakefile()

    @property
    def has_own_config(self) -> bool:
        """Whether a `module` statement gave `config:`, which Snakemake takes to be all of it."""
        return bool(self._modifier.skip_configfile)

    @property
    def command_line_files(self) -> list[Path]:
        return list(self._workflow.config_settings.configfiles)

    @property
    def command_line_config(self) -> dict[str, Any]:
        return dict(self._workflow.config_settings.config)

    @property
    def directive_files(self) -> list[Path]:
        """Those of the `configfile:` lines so far."""
        if self._workflow.config_settings.replace_workflow_config:
            return []
        return list(map(Path, self._workflow.configfiles[len(self.command_line_files) :]))

    def config_from_files(self) -> dict[str, Any]:
        """What `config` holds if no Python code in a Snakefile has changed it."""
        config: dict[str, Any] = {}
        given = self._workflow.config_settings.overwrite_config
        for layer in (given, *map(load_configfile, self.directive_files), given):
            update_config(config, layer)
        return config

    # How this copy of the rules is named and run.

    @property
    def on_cluster_node(self) -> bool:
        return bool(self._workflow.remote_exec)

    @property
    def uses_conda(self) -> bool:
        return DeploymentMethod.CONDA in self._workflow.deployment_settings.deployment_method

    def rule_name(self, name: str) -> str:
        """After any `use rule ... as`."""
        return str(self._modifier.modify_rulename(name))

    def path(self, path: str) -> Path:
        """After any module's prefix."""
        return Path(self._modifier.modify_path(path))

    def prefer_own_rules(self, label: str) -> None:
        """Where a scenario's copy of a rule has the same output as ours, ours builds it."""
        names = set(self._modifier.rule_proxies._rules)
        for name in sorted(names):
            if label + name in names:
                self._workflow.ruleorder(name, label + name)

    # The plan, once there is one.

    def was_asked_for(self, *targets: str) -> bool:
        """Whether the command names any of these rules or files."""
        asked = {Path(target) for target in self._workflow.dag_settings.targets}
        return any(Path(target) in asked for target in targets)

    def rerun_if_unrecorded(self, rule: str, wildcards: Any, sound: Callable[[Path], bool]) -> None:
        """Snakemake trusts an output that it has no record of. Have it redone unless `sound`."""
        workflow = self._workflow
        if workflow.dag is None or RerunTrigger.PARAMS not in workflow.rerun_triggers:
            return
        output = workflow.get_rule(rule).output[0].apply_wildcards(dict(wildcards.items()))
        unrecorded = Path(output).exists() and not workflow.persistence.metadata(output)
        if unrecorded and not sound(Path(output)):
            workflow.dag.forcefiles.add(output)

    def recipe(self, path: Path) -> tuple[str | None, Path, list[Path]] | None:
        """For the job that makes a file: its `job` parameter, its first output, and its inputs."""
        rule = next((rule for rule in self._workflow.rules if rule.is_producer(str(path))), None)
        if rule is None:
            return None
        wildcards, describe = rule.get_wildcards(str(path)), rule.params.get("job")
        inputs = rule.expand_input(wildcards)[0]
        description = describe(Wildcards(fromdict=wildcards)) if callable(describe) else None
        return description, Path(rule.output[0].apply_wildcards(wildcards)), list(map(Path, inputs))

    def planned(self, resource: str) -> dict[int, int | None]:
        """This resource of each job that is to run, by the number that the log gives it."""
        dag = self._workflow.dag
        return {dag.jobid(job): job.resources.get(resource) for job in dag.needrun_jobs(False)}

    def outputs(self) -> tuple[list[Path], list[Path]]:
        """The files that the targets rest on, and those of them that this run has made."""
        dag = self._workflow.dag
        return _outputs(dag.jobs), _outputs(dag.finished_jobs)

    @property
    def has_plan(self) -> bool:
        return self._workflow.dag is not None


def _outputs(jobs: Iterable[Any]) -> list[Path]:
    return sorted(Path(output) for job in jobs for output in job.output)
