"""What a detector makes of the tunnelling."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from shuttle_engine.errors import ShuttleError, flag, number, seed_of
from shuttle_engine.physics.parameters import CHANNELS

if TYPE_CHECKING:
    from pandas import DataFrame

SENSOR_CHANNELS = ("on", "off")


@dataclass(frozen=True)
class Detector:
    """A detector that misses some events, and may not tell the leads apart.

    Args:
        source: the detection efficiency at the source: the probability of seeing an event there.
        drain: the same at the drain.
        which_lead: false for a charge sensor, whose channels are only `on` and `off`.
    """

    source: float = 1.0
    drain: float = 1.0
    which_lead: bool = True

    def __post_init__(self) -> None:
        for name in ("source", "drain"):
            object.__setattr__(self, name, number(name, getattr(self, name), 0, 1, "an efficiency"))
        object.__setattr__(self, "which_lead", flag("which_lead", self.which_lead))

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
        return jumps.assign(channel=names)[seen].reset_index(drop=True)


PERFECT = Detector()
