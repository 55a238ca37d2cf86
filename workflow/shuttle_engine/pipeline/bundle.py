"""For a user's Snakefile: `include: SNAKEFILE`."""

from shuttle_engine.config.bundle import ROOT, SNAKEFILE

__all__ = ["ROOT", "SNAKEFILE"]
