# Work and power on the settled part of the trajectories.


rule average_power:
    """Time averages for each trajectory, and their means with standard errors."""
    input:
        stationary_batches("series", "jumps", "states"),
    output:
        tables("power", "trajectory_means"),
    log:
        "logs/average_power.log",
    conda:
        ENVIRONMENT
    resources:
        **STREAMING,
    params:
        job=job("average_power", *SETTLED),
    shell:
        STAGE


rule integrate_work:
    """The semiclassical work against time."""
    input:
        stationary_batches("series"),
    output:
        tables("work", "work_rates"),
    log:
        "logs/integrate_work.log",
    conda:
        ENVIRONMENT
    resources:
        **STREAMING,
    params:
        job=job("integrate_work", *SETTLED),
    shell:
        STAGE
