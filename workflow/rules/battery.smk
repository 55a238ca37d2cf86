# The engine with a load.


rule solve_battery:
    """The engine with a load, against the battery's lift."""
    output:
        tables("battery", "battery_hot"),
    log:
        "logs/solve_battery.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, solves=100),
    params:
        job=job("solve_battery", "model", "transient.gamma", "battery"),
    shell:
        STAGE
