"""All that we use of Snakemake beyond its documented language.

tests/workflow/test_snakemake_internals.py tests each assumption, to show which an upgrade breaks.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from inspect import signature
from pathlib import Path
from subprocess import CalledProcessError
from typing import Any, NamedTuple

from snakemake.common.configfile import load_configfile
from snakemake.iocontainers import Wildcards
from snakemake.settings.types import DeploymentMethod, RerunTrigger
from snakemake.utils import update_config


class _Fallback(str):
    """A default target that a later rule replaces: Snakemake runs it, but tests it as false."""

    def __bool__(self) -> bool:
        return False


class FailedJob(NamedTuple):
    number: int
    rule: str
    logs: list[str]
    status: int | None  # of its command, if that failed and was started by this process


def _guarded(body: Callable[..., None], statuses: dict[int, int]) -> Callable[..., None]:
    """Wrap a rule's body to record its exit status, and to turn `sys.exit` into an error.

    On a SystemExit, Snakemake hangs or loses the message.
    """

    @wraps(body)
    def run(*arguments: Any) -> None:
        number = signature(body).bind(*arguments).arguments["jobid"]
        statuses.pop(number, None)  # that of an earlier attempt
        try:
            body(*arguments)
        except CalledProcessError as error:
            statuses[number] = error.returncode
            raise
        except SystemExit as end:
            if end.code not in (0, None):
                failure = RuntimeError(f"The rule called sys.exit({end.code!r}).")
                raise failure.with_traceback(end.__traceback__) from None

    return run


class Host:
    """The Snakemake workflow that our rules are being read into. Make it while they are read."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._modifier = workflow, workflow.modifier
        self._statuses: dict[int, int] = {}
        self.package = Path(str(workflow.current_basedir)).resolve().parent / "shuttle_engine"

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
        """The files that the `configfile:` lines have named so far."""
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
        """The name that one of our rules has after any `use rule ... as`."""
        return str(self._modifier.modify_rulename(name))

    def path(self, path: str) -> Path:
        """The path with the prefix of the enclosing `module`, if there is one."""
        return Path(self._modifier.modify_path(path))

    def prefer_own_rules(self, label: str) -> None:
        """Where a scenario's copy of a rule has the same output as ours, ours builds it."""
        names = set(self._modifier.rule_proxies._rules)
        for name in sorted(names):
            if label + name in names:
                self._workflow.ruleorder(name, label + name)

    def offer_default_target(self, rule: str) -> None:
        """Make `rule` the default target. In a `module`, any rule of the user's overrides it."""
        workflow, name = self._workflow, self.rule_name(rule)
        if not self.is_module:
            workflow.default_target = name
        elif workflow.default_target is None and workflow.is_rule(name):
            workflow.default_target = _Fallback(name)

    def roots(self, folder: Path) -> list[str]:
        """The rules that need no wildcards, less those in this folder that only make a file."""
        return [
            rule.name
            for rule in self._workflow.rules
            if not rule.has_wildcards()
            and not (rule.output and Path(str(rule.snakefile)).resolve().is_relative_to(folder))
        ]

    # How the jobs are to be run, once that is known.

    def around_planning(self, before: Callable[[], None], after: Callable[[], None]) -> None:
        """Call `before` once the folder and the executor are settled, whatever the targets are.

        Call `after` once the jobs are known, and before any of them is scheduled.
        """
        plan = self._workflow._build_dag

        def plan_between() -> None:
            before()
            plan()
            after()

        self._workflow._build_dag = plan_between

    @property
    def runs_jobs(self) -> bool:
        """Whether Snakemake was told to build, and not to answer a question or to touch files."""
        workflow = self._workflow
        return workflow.executor_plugin is not None and not (workflow.dryrun or workflow.touch)

    @property
    def submits_jobs(self) -> bool:
        return self.runs_jobs and not self._workflow.local_exec

    def drop_idle_rate_limit(self) -> None:
        """Snakemake's default limit on jobs a second is one that no local run of ours reaches.

        But with any limit, each finished job leaves a timer that wakes the scheduler every second,
        which costs several percent of a long run's processor time. Those timers also poll the
        queue of a `from_queue` input. So the limit stays if there is one, or a checkpoint that
        could add one.
        """
        if any(job.has_queue_input() or job.is_checkpoint for job in self._workflow.dag.jobs):
            return
        settings = self._workflow.scheduling_settings
        if (limit := settings.max_jobs_per_timespan) and limit.max_jobs >= 100 * limit.timespan:
            settings.max_jobs_per_timespan = None

    def ignore_quiet(self) -> None:
        """Under --quiet, Snakemake would say neither which jobs finished nor why one failed."""
        if quiet := self._workflow.output_settings.quiet:
            quiet.clear()  # its filters and formatters hold this very set

    def guard_rules(self) -> None:
        """Keep the exit status of each command that fails, and let a rule call `sys.exit`."""
        for rule in self._workflow.rules:
            if rule.run_func and not rule.norun:
                rule.run_func = _guarded(rule.run_func, self._statuses)

    def failed_jobs(self) -> list[list[FailedJob]]:
        """The failed jobs with no retry left. Each list is one job, or all members of a group."""
        found = [
            [
                FailedJob(job.jobid, job.name, [*map(str, job.log)], self._statuses.get(job.jobid))
                for job in (failed.jobs if failed.is_group() else [failed])
            ]
            for failed in getattr(self._workflow.scheduler, "failed", ())
        ]
        return sorted(map(sorted, found))

    @property
    def was_terminated(self) -> bool:
        """Whether SIGTERM arrived. Snakemake's scheduler handles that signal itself."""
        return bool(getattr(self._workflow.scheduler, "_user_kill", None))

    def pass_on(self, configfiles: list[Path]) -> None:
        """Have cluster jobs read these in place of the command line's config files."""
        self._workflow.config_settings.configfiles = configfiles

    @property
    def is_locked(self) -> bool:
        return any(True for _ in self._workflow.persistence._read_locks())

    def unlock(self) -> None:
        """What --unlock does. With locks in files, that removes their folder too."""
        persistence = self._workflow.persistence
        persistence.cleanup_locks()
        if folder := getattr(persistence, "_lockdir", None):
            Path(folder).mkdir(exist_ok=True)

    # The plan, once there is one.

    @property
    def plan_is_whole(self) -> bool:
        """Whether the plan has every job of its targets: no option or checkpoint cuts it short."""
        given = self._workflow.dag_settings
        cut = given.until or given.omit_from or given.allowed_rules or given.batch
        return not cut and not any(job.is_checkpoint for job in self._workflow.dag.jobs)

    def every_job(self) -> Iterator[tuple[Any, list[Path], list[Path]]]:
        """The `job` parameter, the inputs and outputs, and the logs of all that the plan holds."""
        for job in self._workflow.dag.jobs:
            files = [*map(Path, job.output), *map(Path, job.input)]
            yield job.params.get("job"), files, [*map(Path, job.log)]

    def allows(self, rule: str) -> bool:
        """Whether --allowed-rules, if it is given, has this one."""
        allowed = self._workflow.dag_settings.allowed_rules
        return not allowed or self.on_cluster_node or self.rule_name(rule) in allowed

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


def _outputs(jobs: Iterable[Any]) -> list[Path]:
    return sorted(Path(output) for job in jobs for output in job.output)
