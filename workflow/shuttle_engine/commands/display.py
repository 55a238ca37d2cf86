"""How far a run has come: one bar on a terminal, and a few lines anywhere else."""

import time
from collections import Counter
from typing import TextIO

from tqdm import tqdm

LINES = 10


class Display:
    """`efforts` has the estimated cost of each job, by its number."""

    def __init__(self, stream: TextIO, efforts: dict[int, int]) -> None:
        self.stream, self.efforts, self.total = stream, efforts, sum(efforts.values())
        self.running: dict[int, str] = {}
        self.done, self.finished, self.start = 0, 0, time.monotonic()
        self.bar = tqdm(
            total=self.total,
            file=stream,
            disable=not stream.isatty(),
            dynamic_ncols=True,
            leave=False,
            bar_format="{percentage:3.0f}% |{bar}| {desc}",
        )
        if self.bar.disable:
            print(f"Running {len(efforts)} jobs.", file=stream, flush=True)

    def status(self, stage: str) -> str:
        left = ""
        if 0.02 * self.total < self.done < self.total:
            seconds = (time.monotonic() - self.start) * (self.total / self.done - 1)
            left = f", about {tqdm.format_interval(seconds)} left"
        return f"{self.finished} of {len(self.efforts)} jobs{left}: {stage}"

    def _stage(self, fallback: str) -> str:
        """The rule whose running jobs have the largest estimated cost."""
        weights = Counter[str]()
        for job, rule in self.running.items():
            weights[rule] += self.efforts.get(job, 0)
        return max(weights, key=weights.__getitem__, default=fallback)

    def started(self, job: int, rule: str) -> None:
        self.running[job] = rule.rpartition("__")[2]
        self.bar.set_description_str(self.status(self._stage(rule)))

    def ended(self, job: int) -> None:
        rule, effort = self.running.pop(job, ""), self.efforts.get(job, 0)
        new_line = LINES * (self.done + effort) // self.total > LINES * self.done // self.total
        self.done, self.finished = self.done + effort, self.finished + 1
        self.bar.update(effort)
        self.bar.set_description_str(status := self.status(self._stage(rule)))
        if self.bar.disable and new_line and self.done < self.total:
            print(f"{self.done / self.total:4.0%}  {status}", file=self.stream, flush=True)

    def close(self) -> None:
        self.bar.close()
