rule measure_swings:
    input:
        stationary_batches("series"),
    output:
        tables("swings"),
    log:
        "logs/measure_swings.log",
    conda:
        ENVIRONMENT
    resources:
        **STREAMING,
    params:
        job=job("measure_swings", *SETTLED),
    shell:
        STAGE
