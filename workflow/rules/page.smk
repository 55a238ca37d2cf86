# What goes on the page. Its rule is in figures.smk.


def extras_on_page():
    """The extras that this run asks for, and those that are built and up to date."""
    wanted = this.host.was_asked_for(this.host.rule_name("extras"))
    pictures = [f"results/figures/{name}.png" for name in [*EXTRA_FIGURES, *SWEEP_FIGURES]]
    scope = tables("claim_scope") * (ATLAS in settings.sweeps)
    found = []
    for path in [*pictures, "results/figures/shuttling.gif", *scope]:
        real = this.host.path(path)
        if wanted or this.host.was_asked_for(real) or this.is_current(real):
            found.append(path)
    if any(Path(path).stem in (ATLAS, "claim_scope") for path in found):
        found = [*dict.fromkeys([*found, *tables("claim_scope", "claim_pairs", "sweep_atlas")])]
    return found


def page_layout():
    """What the page links to: each figure's tables, and the parameters that rebuild it."""
    sources = FIGURES | {name: tables(name) for name in SWEEP_FIGURES}
    sources["shuttling"] = tables("film")
    return {
        "tables": {
            name: [Path(path).stem for path in paths if "/tables/" in path]
            for name, paths in sources.items()
        },
        "record": str(this.main.host.path("results/parameters.yaml")),
        "reading": this.name,
        "scenarios": {name: other.resolved for name, other in settings.readings.items()},
        "extras": extras_on_page(),
    }
