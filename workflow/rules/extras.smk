# Beyond the paper.


rule solve_sweep:
    """One share of a sweep's points. Each point is kept in results/sweeps/points/."""
    output:
        "results/sweeps/sweep_{sweep}/share_{share}/points.parquet",
    log:
        "logs/solve_sweep/{sweep}_{share}.log",
    conda:
        ENVIRONMENT
    resources:
        **sweep_needs(),
    params:
        job=job(
            "solve_sweep",
            more=lambda wildcards: settings.sweep(wildcards.sweep)
            | {"share": int(wildcards.share), "shares": settings.sweeps[wildcards.sweep].jobs},
            modules=lambda wildcards: jobs.sweep_modules(wildcards.sweep),
        ),
    shell:
        STAGE


rule collect_sweep:
    """Join the shares, derive the ratios, and mark what is not converged or not settled."""
    input:
        lambda wildcards: expand(
            "results/sweeps/sweep_{sweep}/share_{share}/points.parquet",
            sweep=wildcards.sweep,
            share=range(settings.sweeps[wildcards.sweep].jobs),
        ),
    output:
        "results/tables/sweep_{sweep}.parquet",
    log:
        "logs/collect_sweep/{sweep}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("collect_sweep", more=lambda wildcards: settings.sweep(wildcards.sweep)),
    shell:
        STAGE


rule count_verdicts:
    """Over the atlas, where each claim holds, and which claims hold together."""
    input:
        tables(f"sweep_{ATLAS}"),
    output:
        tables("claim_scope", "claim_pairs"),
    log:
        "logs/count_verdicts.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "count_verdicts",
            more=lambda wildcards: settings.sweep(ATLAS) if ATLAS in settings.sweeps else {},
        ),
    shell:
        STAGE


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


rule solve_battery:
    """The engine with a load, against the battery's lift."""
    output:
        tables("battery"),
    log:
        "logs/solve_battery.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, solves=60),
    params:
        job=job("solve_battery", "model", "transient.gamma", "battery"),
    shell:
        STAGE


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


rule film_trajectory:
    """The conditional state through a few settled cycles, at the largest gamma."""
    input:
        tables("operators"),
    output:
        "results/trajectories/film/frames.parquet",
    log:
        "logs/film_trajectory.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, steps=samples(settings.stationary), held=30 * LEVELS**2),
    params:
        job=job(
            "film_trajectory",
            "model",
            "steps_per_cycle",
            "seed",
            "precision",
            "stationary.settle_cycles",
            more=lambda wildcards: {"gamma": settings.gammas[-1]},
        ),
    shell:
        STAGE


rule map_phase_space:
    """Wigner functions and position densities, in the real x and p."""
    input:
        at_gammas("density", GAMMAS[-1:]),
        "results/trajectories/film/frames.parquet",
    output:
        tables("wigner", "position_density", "film"),
    log:
        "logs/map_phase_space.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, solves=5, held=30 * LEVELS**2),
    params:
        job=job(
            "map_phase_space",
            "model",
            "steps_per_cycle",
            "seed",
            "precision",
            "stationary.settle_cycles",
            more=lambda wildcards: {"gamma": settings.gammas[-1]},
        ),
    shell:
        STAGE
