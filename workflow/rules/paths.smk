# The names of the files that the rules pass to one another.


def kept(path, keys, gamma=None, part=lambda other: None):
    """The path of a piece of work. A scenario leaves it to an earlier run that does the same."""

    def depends_on(other):
        unknown = other.chooses_levels and "model" in keys
        if unknown or not keys or (gamma is not None and float(gamma) not in other.gammas):
            return None
        return other.select(keys), part(other)

    return f"{this.home(depends_on)}/{path}"


def tables(*names):
    return [f"results/tables/{name}.parquet" for name in names]


def at_gammas(name, gammas=GAMMAS):
    return [
        kept(f"unconditional/gamma_{gamma}/{name}.parquet", BY_GAMMA.get(name, ()), gamma)
        for gamma in gammas
    ]


def stationary_batches(*names, gammas=GAMMAS, batches=settings.stationary.batches):
    return [
        kept(
            f"trajectories/stationary/gamma_{gamma}/batch_{batch}/{name}.parquet",
            STATIONARY,
            gamma,
            lambda other: other.stationary.batch(batch),
        )
        for name in names
        for gamma in gammas
        for batch in batches
    ]


def transient_batches(name):
    return [
        kept(
            f"trajectories/transient/batch_{batch}/{name}.parquet",
            TRANSIENT,
            part=lambda other: other.transient.batch(batch),
        )
        for batch in settings.transient.batches
    ]


def figure_files(names):
    return [f"results/figures/{name}.{suffix}" for name in names for suffix in FORMATS]


def in_every_reading(*paths):
    """These files of results/, and the same in each scenario."""
    folders = ["results/", *(f"results/scenarios/{name}/" for name in settings.scenarios)]
    return [path.replace("results/", folder, 1) for folder in folders for path in paths]


def scenario_figures():
    """A scenario may draw other formats than the main run."""
    return [
        f"results/scenarios/{name}/figures/{figure}.{suffix}"
        for name, other in settings.readings.items()
        for figure in PAPER_FIGURES
        for suffix in other.figures.formats
    ]


def if_present(path):
    return [path] if this.host.path(path).exists() else []
