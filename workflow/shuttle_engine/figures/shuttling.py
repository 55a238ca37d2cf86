"""The frames of the animation: one conditional state moving in the well, coloured by its charge."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from shuttle_engine.figures.style import BLUE, GREY, LENGTH, RED, gamma_label, time_label
from shuttle_engine.figures.style import well as well_of

COLOURS = (BLUE, RED)


def frames(film: pd.DataFrame) -> Iterator[Image.Image]:
    figure = Figure(figsize=(4.6, 3.4), dpi=120)
    canvas = FigureCanvasAgg(figure)
    well, trace = figure.subplots(2, height_ratios=(2.2, 1))
    moments, shape = film.groupby("t"), well_of(film)
    means = (film.x * film.density).groupby(film.t).sum() / moments.density.sum()
    charges, cycles = moments.charge.first(), means.index / shape.cycle
    highest = 1.1 * film.density.max()
    reach = 1.1 * film.x[film.density > 0.005 * highest].abs().max()
    x = np.linspace(max(shape.wall, -reach), reach, 100)
    well.plot(
        x,
        highest * shape.potential(x / reach) * 2,
        "--",
        color=GREY,
        lw=0.8,
        label="potential (sketch)",
    )
    for name, colour in zip(("empty", "charged"), COLOURS, strict=True):
        well.fill_between([], [], color=colour, alpha=0.7, lw=0, label=name)
    well.set(xlabel=f"source ←   $x$ {LENGTH}   → drain", xlim=x[[0, -1]], ylim=(0, highest))
    well.set_ylabel(r"density $(\sqrt{M\omega/\hbar})$")
    trace.plot(cycles, means, color=GREY, lw=0.8)
    trace.scatter(cycles, means, 5, [COLOURS[charge] for charge in charges], zorder=3)
    trace.set(xlabel=time_label(film), ylabel=r"$\langle x\rangle$", xlim=cycles[[0, -1]])
    well.set_title(gamma_label(film.attrs["parameters"]["gamma"]), loc="right")
    figure.legend(loc="outside upper center", ncols=3)
    canvas.draw()
    backdrop = canvas.copy_from_bbox(figure.bbox)
    for t, frame in moments:
        canvas.restore_region(backdrop)
        cloud = well.fill_between(
            frame.x, frame.density, color=COLOURS[charges[t]], alpha=0.7, lw=0
        )
        cursor = trace.axvline(t / shape.cycle, color="k", lw=0.8)
        for artist in (cloud, cursor):
            figure.draw_artist(artist)
            artist.remove()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
