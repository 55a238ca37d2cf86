"""The units, for a stage to give its new columns."""

from shuttle_engine.quantities import UNITS
from shuttle_engine.units import ENERGY, LENGTH, MOMENTUM, NUMBER, POWER, RATE, TEXT, TIME

__all__ = ["ENERGY", "LENGTH", "MOMENTUM", "NUMBER", "POWER", "RATE", "TEXT", "TIME", "UNITS"]
