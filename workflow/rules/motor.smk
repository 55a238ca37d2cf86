# The voltage-driven shuttle.


rule solve_motor:
    """The voltage-driven shuttle against its damping, at one tunnelling rate."""
    output:
        "results/motor/rate_{rate}/motor.parquet",
    log:
        "logs/solve_motor/rate_{rate}.log",
    wildcard_constraints:
        rate=r"[0-9][0-9.e+-]*",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=128, solves=30),
    params:
        job=job(
            "solve_motor", "motor.kappas", more=lambda wildcards: {"rate": float(wildcards.rate)}
        ),
    shell:
        STAGE


rule portray_motor:
    """Its Wigner function in each regime, and its noise spectrum while it shuttles."""
    input:
        expand("results/motor/rate_{rate}/motor.parquet", rate=settings.motor.rates),
    output:
        tables("motor", "motor_wigner", "motor_noise"),
    log:
        "logs/portray_motor.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=128, solves=20),
    params:
        job=job("portray_motor", "motor"),
    shell:
        STAGE
