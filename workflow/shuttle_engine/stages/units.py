"""The units, for a stage to give its new columns."""

from shuttle_engine.physics.units import (
    ENERGY,
    LENGTH,
    MOMENTUM,
    NUMBER,
    POWER,
    RATE,
    TEXT,
    TIME,
    UNITS,
)

__all__ = ["ENERGY", "LENGTH", "MOMENTUM", "NUMBER", "POWER", "RATE", "TEXT", "TIME", "UNITS"]
