# Ensembles, one job a batch, and the samples of them that the figures draw.


# Figure 3 follows the transient's gamma, which need not be among the others.
ORBITS = {"orbits": settings.gammas, "late_orbit": [settings.transient.gamma]}


rule simulate_transient:
    """One batch of the trajectories of Figure 2."""
    input:
        tables("operators"),
    output:
        "results/trajectories/transient/batch_{batch}/series.parquet",
        "results/trajectories/transient/batch_{batch}/jumps.parquet",
    log:
        "logs/simulate_transient/batch_{batch}.log",
    conda:
        ENVIRONMENT
    resources:
        **batch_needs(settings.transient),
    params:
        job=job(
            "simulate_transient",
            *TRANSIENT,
            more=lambda wildcards: settings.transient.batch(int(wildcards.batch)),
        ),
    shell:
        STAGE


rule simulate_stationary:
    """One batch of long trajectories at one gamma."""
    input:
        tables("operators"),
    output:
        "results/trajectories/stationary/gamma_{gamma}/batch_{batch}/series.parquet",
        "results/trajectories/stationary/gamma_{gamma}/batch_{batch}/jumps.parquet",
        "results/trajectories/stationary/gamma_{gamma}/batch_{batch}/states.parquet",
    log:
        "logs/simulate_stationary/gamma_{gamma}_batch_{batch}.log",
    conda:
        ENVIRONMENT
    resources:
        **batch_needs(settings.stationary),
    params:
        job=job(
            "simulate_stationary",
            *STATIONARY,
            more=lambda wildcards: settings.stationary.batch(int(wildcards.batch)),
        ),
    shell:
        STAGE


rule summarise_transient:
    """The transient ensemble's means, and the trajectories to draw."""
    input:
        transient_batches("series"),
    output:
        tables("transient_means", "transient_sample"),
    log:
        "logs/summarise_transient.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(
            held=samples(settings.transient),
            read=settings.transient.trajectories * samples(settings.transient),
        ),
    params:
        job=job("summarise_transient", *TRANSIENT, "transient.trajectories"),
    shell:
        STAGE


rule sample_orbits:
    """The last cycles of the first and of the median trajectory, and the ensemble behind them."""
    input:
        lambda wildcards: stationary_batches(
            "series", gammas=[jobs.gamma_label(gamma) for gamma in ORBITS[wildcards.table]]
        ),
    output:
        tables("{table}", "{table}_median", "{table}_density", "{table}_means"),
    log:
        "logs/sample_orbits/{table}.log",
    wildcard_constraints:
        table="|".join(ORBITS),
    conda:
        ENVIRONMENT
    resources:
        **STREAMING,
    params:
        job=job(
            "sample_orbits",
            *STATIONARY,
            "stationary.trajectories",
            "stationary.settle_cycles",
            more=lambda wildcards: {"gammas": ORBITS[wildcards.table]},
        ),
    shell:
        STAGE
