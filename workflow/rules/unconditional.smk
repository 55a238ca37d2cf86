# The master equation: steady states, the transient, and the fixed-charge oscillator.


rule solve_steady_state:
    """The steady state at one gamma, with its ergotropy and Fano factor."""
    input:
        tables("operators"),
    output:
        "results/unconditional/gamma_{gamma}/steady_state.parquet",
        "results/unconditional/gamma_{gamma}/density.parquet",
    log:
        "logs/solve_steady_state/gamma_{gamma}.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=LEVELS, solves=2),
    params:
        job=job("solve_steady_state", "model", more=with_steady_state()),
    shell:
        STAGE


rule solve_evolution:
    """The transient of Figures 2 and 3."""
    input:
        tables("operators"),
    output:
        tables("evolution"),
    log:
        "logs/solve_evolution.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(
            levels=LEVELS,
            steps=25 * LEVELS * settings.transient.cycles,
            held=samples(settings.transient),
        ),
    params:
        job=job("solve_evolution", *EVOLUTION, "transient.tolerance"),
    shell:
        STAGE


rule solve_fixed_charge:
    """The two fixed points at one gamma."""
    input:
        tables("operators"),
    output:
        "results/unconditional/gamma_{gamma}/fixed_charge.parquet",
        "results/unconditional/gamma_{gamma}/charged_density.parquet",
    log:
        "logs/solve_fixed_charge/gamma_{gamma}.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(levels=settings.fixed_charge.levels, solves=0.2),
    params:
        job=job("solve_fixed_charge", *OSCILLATOR, more=with_steady_state(charge=1)),
    shell:
        STAGE


rule relax_fixed_charge:
    """Displace the charged fixed point, and watch it return."""
    input:
        tables("operators"),
        lambda wildcards: at_gammas("charged_density", [wildcards.gamma]),
    output:
        "results/unconditional/gamma_{gamma}/relaxation.parquet",
    log:
        "logs/relax_fixed_charge/gamma_{gamma}.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(
            levels=settings.fixed_charge.levels, steps=40 * min(settings.fixed_charge.cycles, 20)
        ),
    params:
        job=job("relax_fixed_charge", *BY_GAMMA["relaxation"]),
    shell:
        STAGE


rule collect_gammas:
    """Join the rows of every gamma."""
    input:
        lambda wildcards: at_gammas(wildcards.table),
    output:
        "results/tables/{table}.parquet",
    log:
        "logs/collect_gammas/{table}.log",
    wildcard_constraints:
        table="steady_state|fixed_charge|relaxation|noise",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "collect_gammas",
            "gammas",
            more=lambda wildcards: settings.select(BY_GAMMA[wildcards.table]),
        ),
    shell:
        STAGE
