# What goes on the page. Its rule is in page.smk.


def extras_on_page():
    """The extras that this run asks for, and those that are built and up to date."""
    wanted = this.host.was_asked_for(this.host.rule_name("extras"))
    names = [*EXTRA_FIGURES, *SWEEP_FIGURES]
    scope = tables("claim_scope") * (ATLAS in settings.sweeps)
    found = []
    for path in [*figure_files(names, ["png"]), "results/figures/shuttling.gif", *scope]:
        real = this.host.path(path)
        if wanted or this.host.was_asked_for(real) or this.is_current(real):
            found.append(path)
    for path in figure_files([f"compare_{name}" for name in COMPARED], ["png"]):
        if this.host.was_asked_for(real := this.host.path(path)) or this.is_current(real):
            found.append(path)
    if any(Path(path).stem in (ATLAS, "claim_scope") for path in found):
        found = [*dict.fromkeys([*found, *tables("claim_scope", "claim_pairs", "sweep_atlas")])]
    return found


def page_inputs():
    """Its pictures, and for each sweep, record or device the table that speaks for it."""
    paths = every_readings_figures(lambda other: ["png"])
    if settings.is_paper:
        paths += [
            *in_every_reading(*tables("claims", "convergence", "observers")),
            *extras_on_page(),
        ]
    else:
        paths += figure_files([f"compare_{name}" for name in COMPARED], ["png"])
        for folder, other in zip(
            settings.folders.values(), [settings, *settings.readings.values()]
        ):
            paths += [
                f"{folder}tables/{name}.parquet"
                for name in ("device", "device_checks")
                if other.device
            ]
    spoken_for = [Path(path) for path in paths if Path(path).name.startswith(("sweep_", "record_"))]
    paths += [str(path.parents[1] / f"tables/{path.stem}.parquet") for path in spoken_for]
    return [*dict.fromkeys(paths), "results/parameters.yaml"]


def page_layout(wildcards):
    """Each reading's settings, each figure's tables, and the parameters that rebuild it."""
    sources = FIGURES | {"shuttling": tables("film")}
    readings = dict(zip(settings.folders, [settings, *settings.readings.values()]))
    return {
        "title": settings.title,
        "tables": {
            name: [Path(path).stem for path in paths if "/tables/" in path]
            for name, paths in sources.items()
        },
        "config": str(this.main.host.path("results/parameters.yaml")),
        # Pairs, as the keys of a job's description are sorted.
        "readings": [[this.name or name, other.shown] for name, other in readings.items()],
        "extras": extras_on_page() if settings.is_paper else [],
    }
