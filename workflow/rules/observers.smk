# Whether the factor of five is quantum: a classical engine, and observers who see the noise.


OBSERVED = (
    *("model", "steps_per_cycle", "seed", "observers"),
    *("stationary.trajectories", "stationary.cycles", "stationary.settle_cycles"),
)


rule simulate_observers:
    """Quantum and classical trajectories, with more and more of the Johnson noise recorded."""
    input:
        tables("operators"),
    output:
        tables("observer_means"),
    log:
        "logs/simulate_observers.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, steps=40 * samples(settings.stationary)),
    params:
        job=job("simulate_observers", *OBSERVED, "noise_seen", more=at_largest_gamma),
    shell:
        STAGE


rule compare_observers:
    """The power ratio that each of them finds."""
    input:
        tables("observer_means", "trajectory_means"),
    output:
        tables("observers"),
    log:
        "logs/compare_observers.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("compare_observers", *SETTLED, "observers"),
    shell:
        STAGE


rule shrink_hbar:
    """The quantum ratio as the motion grows beside the zero-point one."""
    output:
        tables("classical_limit"),
    log:
        "logs/shrink_hbar.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=160, solves=3, steps=8 * samples(settings.stationary)),
    params:
        job=job("shrink_hbar", *OBSERVED, more=at_largest_gamma),
    shell:
        STAGE
