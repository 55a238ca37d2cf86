"""Draw the same sweep of several readings on shared axes, as `draw_sweep` does for one."""

from shuttle_engine.stages.figures.draw_sweep import run

__all__ = ["run"]
