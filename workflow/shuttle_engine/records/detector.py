"""`Detector`: which tunnelling events are seen, and the levels and noise of a charge sensor."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from shuttle_engine.errors import ShuttleError, flag, number, seed_of
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.solvers.results.roster import ROSTER, enrol, silent_records

if TYPE_CHECKING:
    from pandas import DataFrame

SENSOR_CHANNELS = ("on", "off")
# What a fit calls a sensor's `signal` and `noise`.
SENSOR_KEYS = ("signal_empty", "signal_charged", "noise_empty", "noise_charged")


def _pair(name: str, given: Any, low: float) -> tuple[float, float]:
    values = (
        list(given)
        if hasattr(given, "__len__") and getattr(given, "ndim", None) != 0
        else [given] * 2
    )
    if len(values) != 2:
        raise ShuttleError(f"{name} is {given!r}, but it must be a pair: empty, then charged.")
    return number(name, values[0], low, 1e150), number(name, values[1], low, 1e150)


@dataclass(frozen=True)
class Detector:
    """A detector that misses some events, and may not tell the leads apart.

    Args:
        source: the detection efficiency at the source: the probability of seeing an event there.
        drain: the same at the drain.
        which_lead: false for a charge sensor, whose channels are only `on` and `off`.
        signal: for a trace of a sensor's signal, its level with the island empty and charged. By
            default both are found from the trace, and the higher is taken as charged.
        noise: the standard deviation of a reading about each level, or one for both.
    """

    source: float = 1.0
    drain: float = 1.0
    which_lead: bool = True
    signal: tuple[float, float] | None = None
    noise: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name in ("source", "drain"):
            object.__setattr__(self, name, number(name, getattr(self, name), 0, 1, "an efficiency"))
        object.__setattr__(self, "which_lead", flag("which_lead", self.which_lead))
        for name, low in (("signal", -1e150), ("noise", 1e-150)):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, _pair(name, given, low))
        if self.signal and self.signal[0] == self.signal[1]:
            raise ShuttleError(f"signal is {self.signal}, but it must be two different levels.")

    @property
    def is_inverted(self) -> bool:
        """Whether the charge is known to lower the signal."""
        return self.signal is not None and self.signal[1] < self.signal[0]

    @property
    def channels(self) -> tuple[str, ...]:
        """What it reports. Channel k of the model reads as `channels[k % len(channels)]`."""
        return CHANNELS if self.which_lead else SENSOR_CHANNELS

    @property
    def efficiencies(self) -> tuple[float, ...]:
        """For each of the model's four channels."""
        return self.source, self.source, self.drain, self.drain

    def observe(self, jumps: "DataFrame", seed: int = 0) -> "DataFrame":
        """The rows of a perfect record, such as `run.jumps`, that this detector would report."""
        import numpy as np

        if "channel" not in getattr(jumps, "columns", ()):
            raise ShuttleError("jumps must be a frame with a column channel, as run.jumps is.")
        codes = jumps.channel.map({name: k for k, name in enumerate(CHANNELS)}).astype(float)
        if codes.isna().any():
            row = codes.isna().argmax()
            raise ShuttleError(
                f"jumps has the channel {jumps.channel.iloc[row]!r} in row {jumps.index[row]}, but "
                f"a perfect record has only {', '.join(CHANNELS)}."
            )
        numbers = codes.to_numpy().astype(int)
        chances = np.random.default_rng(seed_of(seed)).random(len(jumps))
        names = np.array(self.channels)[numbers % len(self.channels)]
        seen = chances < np.array(self.efficiencies)[numbers]
        observed = jumps.assign(channel=names)[seen].reset_index(drop=True)
        if "trajectory" not in jumps or jumps.trajectory.dtype.kind not in "iu":
            return observed
        silent = silent_records(jumps)
        if silent is None and ROSTER in jumps.attrs and jumps.trajectory.nunique() > 1:
            observed.attrs[ROSTER] = {"heard": -1, "silent": ""}  # it stays void
            return observed
        return enrol(observed, [*jumps.trajectory.unique(), *(silent or ())])


PERFECT = Detector()
