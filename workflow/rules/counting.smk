# The statistics of the current.


rule solve_noise:
    """The spectrum of the drain current at one gamma."""
    input:
        tables("operators"),
    output:
        "results/unconditional/gamma_{gamma}/noise.parquet",
    log:
        "logs/solve_noise/gamma_{gamma}.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, solves=100),
    params:
        job=job("solve_noise", "model", more=with_steady_state()),
    shell:
        STAGE


rule count_electrons:
    """The Fano factor and the waiting times, from the jump records."""
    input:
        stationary_batches("jumps"),
    output:
        tables("counting", "waiting_times"),
    log:
        "logs/count_electrons.log",
    conda:
        ENVIRONMENT
    resources:
        **STREAMING,
    params:
        job=job("count_electrons", *SETTLED),
    shell:
        STAGE


rule solve_waits:
    """The exact waiting times, over the range of the counted ones."""
    input:
        tables("waiting_times"),
    output:
        tables("exact_waits"),
    log:
        "logs/solve_waits.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, solves=3 * len(GAMMAS)),
    params:
        job=job("solve_waits", "model", "gammas", more=with_steady_state()),
    shell:
        STAGE
