# Whether to believe the figures, and whether the paper is right.


rule refine_levels:
    """The steady state at half to three times the configured levels."""
    input:
        tables("operators"),
        lambda wildcards: at_gammas("steady_state", [wildcards.gamma]),
    output:
        "results/unconditional/gamma_{gamma}/cutoffs.parquet",
    log:
        "logs/refine_levels/gamma_{gamma}.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=min(3 * LEVELS, 512), solves=0.6),
    params:
        job=job("refine_levels", "model"),
    shell:
        STAGE


rule refine_transient:
    """The transient at another cutoff."""
    input:
        tables("evolution"),
    output:
        tables("transient_cutoff"),
    log:
        "logs/refine_transient.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=1.5 * LEVELS, steps=300 * settings.transient.cycles),
    params:
        job=job("refine_transient", *EVOLUTION, "transient.tolerance"),
    shell:
        STAGE


rule measure_step_error:
    """What the time step and the precision do to the means of trajectories."""
    input:
        tables("operators"),
        lambda wildcards: at_gammas("density", [wildcards.gamma]),
    output:
        "results/unconditional/gamma_{gamma}/step_error.parquet",
    log:
        "logs/measure_step_error/gamma_{gamma}.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, steps=200 * settings.steps_per_cycle),
    params:
        job=job("measure_step_error", *BY_GAMMA["step_error"]),
    shell:
        STAGE


rule cross_check:
    """The same parameters at a small size, solved here and by QuTiP."""
    input:
        tables("operators"),
    output:
        tables("cross_check"),
    log:
        "logs/cross_check.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=64, solves=len(GAMMAS) + 5),
    params:
        job=job("cross_check", *EVOLUTION, "gammas", more=with_steady_state()),
    shell:
        STAGE


rule check_convergence:
    """Judge every numerical error, and name the setting behind any that is too large."""
    input:
        at_gammas("cutoffs"),
        at_gammas("step_error"),
        tables("steady_state", "evolution", "fixed_charge", "cross_check"),
        tables("trajectory_means", "transient_means"),
        lambda wildcards: unless_barred("refine_transient", "transient_cutoff"),
        lambda wildcards: unless_barred("compare_observers", "observers"),
    output:
        tables("convergence"),
        "results/convergence.txt",
    log:
        "logs/check_convergence.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("check_convergence", *AUDITED),
    shell:
        STAGE


rule audit_claims:
    """Hold each claim of the paper against this run's tables."""
    input:
        tables("steady_state", "evolution", "fixed_charge", "relaxation", "convergence"),
        tables("trajectory_means", "work_rates", "spectral_peaks", "shapes"),
        lambda wildcards: unless_barred("compare_observers", "observers"),
    output:
        tables("claims"),
        "results/verdicts.txt",
    log:
        "logs/audit_claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("audit_claims", *AUDITED),
    shell:
        STAGE
