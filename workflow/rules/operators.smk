# The oscillator: its cutoff and its matrices.


rule choose_levels:
    """For `levels: auto`, the smallest cutoff on a ladder that passes the convergence check."""
    output:
        tables("levels"),
    log:
        "logs/choose_levels.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=min(2 * LEVELS, 512), solves=2 * len(GAMMAS)),
    params:
        job=job("choose_levels", *EVOLUTION, "gammas", more=with_steady_state()),
    shell:
        STAGE


rule build_operators:
    """The matrices, once, at the largest size: every smaller one is a corner of them.

    Every solver reads them, so they also carry the cutoff that `auto` chose.
    """
    input:
        tables("levels") if settings.chooses_levels else [],
        # If the main run's model is refused, no scenario should have begun a long job.
        [ancient(f"{SHARED}/tables/levels.parquet")] * this.waits_for_levels,
    output:
        tables("operators", "wavefunctions"),
    log:
        "logs/build_operators.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("build_operators", "model.well", *["model.levels"] * settings.chooses_levels),
    shell:
        STAGE
