"""The swing of each trajectory against gamma."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import BLUE, COLUMN, GAMMA, LENGTH


def draw(swings: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(COLUMN, 2.6))
    ax = figure.subplots()
    ax.plot(swings.gamma, swings.swing, ".", color=BLUE)
    ax.set(xlabel=GAMMA, ylabel=f"swing {LENGTH}")
    return figure
