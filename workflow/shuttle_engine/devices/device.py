"""`Device`: kelvin and volts in, watts out, and whether the model's approximations hold."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from shuttle_engine.devices.checks import device_checks
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.devices.si import InSI, to_si
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.solvers.accuracy.auto import solve_and_check
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.resonance import resonance
from shuttle_engine.solvers.steady_state import steady_state


@dataclass(frozen=True, kw_only=True)
class Device(Hardware):
    """A shuttle as a data sheet gives it.

    `model` is the same in units of ħ = M = ω = 1, with `detailed_balance`.

    Args:
        mass: of the island, in kg.
        frequency: at which it oscillates, in Hz.
        quality: its mechanical quality factor.
        well: "half_harmonic", with a wall, or "harmonic".
        tunnelling_length: over which the tunnelling's amplitude falls by e, in m. None for a
            nanotube, whose rates do not depend on its position.
        rate_source: the tunnelling rate at x = 0, in 1/s.
        rate_drain: the same for the drain.
        resistance: of the source, whose Johnson noise heats and damps a charged island, in Ω.
        gap: between the leads, in m.
        temperature_source: in K. A temperature that is left out is that of the cold bath, or
            failing that of the drain.
        temperature_drain: in K.
        temperature_cold: of the phonon bath, in K.
        level: the island's level above the middle of the two chemical potentials, in eV.
        bias: in V. A positive one drives electrons to the drain.
        coupling: a gate's force on a charged island, in N.
        quality_load: the quality factor that a battery's ratchet alone would give. None for no
            load.
        lift: the share of each phonon's energy that this ratchet stores. In a `Model`, `lift` is
            that energy itself.
        levels: as for `Model`.
        duffing: β of a restoring force βx³, in N/m³.
        gate: a gate's voltage, in V. The island's level is `level` - `lever_arm` × `gate`.
        lever_arm: the fall of the level in eV, for each volt on the gate.

    Examples:
        >>> sheet = dict(mass=1e-21, frequency=1e8, quality=1e4, temperature_cold=1)
        >>> round(Device(**sheet, well="harmonic", tunnelling_length=1e-10).model.eta, 4)
        0.1296
    """

    def to_si(self, result: Any) -> Any:
        """Any result of this device's model, or a frame of one, in SI units.

        A result keeps its quantities by name, and gains `units`. A frame is converted by the units
        in its `attrs`; a column that has none there is left, with a warning. What is in SI already
        stays as it is.
        """
        return to_si(self, result)

    def steady_state(self, solver: str = AUTO) -> InSI:
        """The steady state in SI units, by whichever solver holds. Its `solver` says which."""
        return self.to_si(steady_state(self.model, solver))

    def resonance(self, solver: str = AUTO) -> InSI:
        """The mechanical line: its `frequency` and `linewidth` in Hz, and its `quality`."""
        return self.to_si(resonance(self.model, solver))

    @cached_property
    def checks(self) -> pd.DataFrame:
        """Each approximation as a `ratio` that should be small, with its `verdict`.

        One does not apply if the solver that `steady_state` takes for this device does without it.
        """
        try:
            return self.checks_at(solve_and_check(self.model, Request(fano=False)))
        except ShuttleError as error:
            return self.checks_at(None, str(error))

    def checks_at(self, solved: CheckedState | None, fault: str = "") -> pd.DataFrame:
        """The same, given the steady state, or the reason that there is none."""
        return device_checks(self, solved, fault)
