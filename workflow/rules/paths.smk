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


def figure_files(names, formats=FORMATS):
    return [f"results/figures/{name}.{suffix}" for name in names for suffix in formats]


def in_every_reading(*paths):
    """These files of results/, and the same in each scenario."""
    return [
        path.replace("results/", folder, 1)
        for folder in settings.folders.values()
        for path in paths
    ]


def own_figures(other):
    """The names of the figures that `all` draws for a config."""
    records = [f"record_{name}" for name in other.records]
    return (
        [*PAPER_FIGURES, *records]
        if other.is_paper
        else [*(f"sweep_{name}" for name in other.sweeps), *records]
    )


def every_readings_figures(formats=lambda other: {"png", *other.figures.formats}):
    """A scenario may draw other figures, and other formats, than the main run."""
    pairs = zip(settings.folders.values(), [settings, *settings.readings.values()])
    return [
        f"{folder}figures/{name}.{suffix}"
        for folder, other in pairs
        for name in own_figures(other)
        for suffix in sorted(formats(other))
    ]


def if_present(path):
    return [path] if this.host.path(path).exists() else []


def unless_barred(rule, *names):
    """Tables that an earlier release did not make. Its results can be audited without them."""
    stored = all(this.host.path(path).exists() for path in tables(*names))
    return tables(*names) if stored or this.host.allows(rule) else []


def record_tables(name):
    return tables(f"record_{name}", f"record_{name}.series", f"record_{name}.waits")


def figure_sources(wildcards):
    """The tables to draw, or else the same figure, already drawn for the main run."""
    keys = SELDOM_CHANGED.get(wildcards.figure)
    if keys and this.home(lambda other: other.select([*keys, "figures"])) == SHARED:
        return [f"{SHARED}/figures/{wildcards.figure}.{suffix}" for suffix in FORMATS]
    return FIGURES[wildcards.figure]
