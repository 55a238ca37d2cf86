"""One copy of the workflow, the main run or a scenario: what its rule files ask of the config."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from shuttle_engine.config.settings import Config, build_config
from shuttle_engine.errors import ShuttleError, holding_warnings
from shuttle_engine.pipeline import jobs, presence, submission
from shuttle_engine.pipeline.fingerprint import PACKAGE
from shuttle_engine.pipeline.gathering import gather, our_keys
from shuttle_engine.pipeline.internals import Host
from shuttle_engine.pipeline.summary import summary

_SCENARIO = "shuttle_engine_scenario"  # the key under which a scenario's module gets its settings
SHARED = "shared"  # in a scenario's rules, the name of the main run's results/


@contextmanager
def refusing(prefix: str = "") -> Iterator[None]:
    """Stop with the message alone. Snakemake would wrap any ordinary exception in a traceback."""
    try:
        yield
    except ShuttleError as error:
        sys.exit(f"Error: {prefix}{error}")


class ForeignPackage(SystemExit):
    """The rules have a package of their own beside them, but another one is already loaded."""

    def __init__(self, package: Path) -> None:
        super().__init__(
            f"Error: these rules belong to {package}, but {PACKAGE} is already loaded. "
            f"Set PYTHONPATH={package.parent}."
        )
        self.package = package


class Run:
    # For the commands, which run Snakemake in their own process.
    copies: ClassVar[list["Run"]] = []
    folder: ClassVar[Path | None] = None  # where Snakemake works, once it has begun to plan
    resuming: ClassVar[bool] = False
    output_is_logged: ClassVar[bool] = False  # Snakemake's output goes to a file, not the screen

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self.host, self._config = Host(workflow), config
        if self.host.package.is_dir() and self.host.package != PACKAGE.resolve():
            raise ForeignPackage(self.host.package)
        Run.copies.append(self)
        self._read = repr(our_keys(config))
        self._current: dict[Path, bool] = {}
        self.main: Run
        self.name: str | None
        self.main, self.name = config.get(_SCENARIO, (self, None))
        self._submitted_code: dict[str, str] = {}
        with refusing(), holding_warnings() as heard:
            self.settings = self.main.settings.readings[self.name] if self.name else self._load()
        self.cautions = [str(warning) for warning in heard]
        jobs.export_interpreter(self.host.uses_conda)
        if not self.name:
            self.host.around_planning(self._begin_planning, self._end_planning)

    def _load(self) -> Config:
        copy = f"{self.host.path('results')} {self.host.rule_name('all')}"
        if self.host.on_cluster_node:
            stored = submission.submitted(copy)
            self._submitted_code = stored["code"]
            return build_config([("the submitted config", stored["config"])])
        settings = build_config(gather(self.host, self._config))
        if strangers := sorted(map(str, self._config.keys() - our_keys(self._config).keys())):
            print(
                f"shuttle-engine leaves these keys to you: {', '.join(strangers)}.", file=sys.stderr
            )
        submission.submit(copy, settings.record)
        return settings

    @property
    def waits_for_levels(self) -> bool:
        return self.main is not self and self.main.settings.chooses_levels

    def scenario_config(self, name: str) -> dict[str, Any]:
        return {_SCENARIO: (self, name)}

    @staticmethod
    def scenario_paths(name: str) -> dict[str, str]:
        own = {f"{top}/": f"{top}/scenarios/{name}/" for top in ("results", "logs")}
        return own | {f"{SHARED}/": "results/"}

    def home(self, depends_on: Callable[[Config], Any]) -> str:
        """The results folder of the first run for which a piece of work is the same as for this.

        `depends_on` gives all that the piece depends on, or None if a config does not need it.
        """
        if self.name and (own := depends_on(self.settings)) is not None:
            if depends_on(self.main.settings) == own:
                return SHARED
            for name, other in self.main.settings.readings.items():
                if name != self.name and depends_on(other) == own:
                    return f"{SHARED}/scenarios/{name}"
                if name == self.name:
                    break
        return "results"

    def describer(
        self,
        stage: str,
        keys: tuple[str, ...],
        more: Callable[[Any], dict[str, Any]] | None,
        modules: Callable[[Any], tuple[str, ...]] | None,
    ) -> Callable[[Any], str]:
        """A function from a rule's wildcards to its job's description."""
        rule = self.host.rule_name(stage)

        def describe(wildcards: Any) -> str:
            parameters = self.settings.select(keys) | (more(wildcards) if more else {})
            if (gamma := wildcards.get("gamma")) is not None:
                parameters["gamma"] = float(gamma)
            named = modules(wildcards) if modules else ()
            with refusing():
                self.main._require_as_planned(jobs.entries(stage, named))
            description = jobs.describe(stage, parameters, named)
            self.host.rerun_if_unrecorded(rule, wildcards, lambda p: jobs.made_by(description, p))
            return description

        return describe

    @refusing()
    def _begin_planning(self) -> None:
        """Mark this folder as in use, even if the run builds only a user's own rules."""
        if Run.folder:
            return
        Run.folder = Path.cwd()
        if not self.host.runs_jobs:
            return
        self.host.guard_rules()
        if self.host.on_cluster_node:
            return
        if Run.output_is_logged:
            self.host.ignore_quiet()
        presence.announce()
        if Run.resuming:
            if presence.another_is_running(Run.folder):
                raise ShuttleError("a run is still going in this folder. Let it end, or stop it.")
            self.host.unlock()
        if self.host.submits_jobs:
            self.host.pass_on([*map(submission.kept_copy, self.host.command_line_files)])

    def _end_planning(self) -> None:
        if self.host.runs_jobs and not (self.host.submits_jobs or self.host.on_cluster_node):
            self.host.drop_idle_rate_limit()

    def _require_as_planned(self, modules: list[str]) -> None:
        if self._submitted_code:
            submission.require_unchanged(self._submitted_code, modules)
        elif not self.host.has_own_config and repr(our_keys(self._config)) != self._read:
            self._read = repr(our_keys(self._config))
            if build_config(gather(self.host, self._config)).record != self.settings.record:
                raise ShuttleError(
                    "the Snakefile changes the config after it has included shuttle-engine, which "
                    "would not see the change. Move the configfile: line or the change above that."
                )

    def summary(self, folder: Path = Path()) -> str:
        """The text that ends a run. `folder` is the path to Snakemake's working directory."""
        needed, made = ([folder / path for path in each] for each in self.host.outputs())
        logs = [folder / log for *_, own in self.host.every_job() for log in own]
        return summary(needed, made, logs, [text for run in Run.copies for text in run.cautions])

    def is_current(self, path: Path) -> bool:
        """Whether a file exists, and it and all its inputs are what this config would make."""
        if path not in self._current:
            self._current[path] = path.exists()
            if self._current[path] and (recipe := self.host.recipe(path)):
                description, first, inputs = recipe
                self._current[path] = (
                    first.exists()
                    and (description is None or jobs.made_by(description, first))
                    and all(map(self.is_current, inputs))
                )
        return self._current[path]
