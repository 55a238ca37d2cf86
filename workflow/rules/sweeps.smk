# Sweeps, and the verdicts over the one named atlas.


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
            modules=lambda wildcards: jobs.sweep_modules(settings.judges(wildcards.sweep)),
        ),
    shell:
        STAGE


rule solve_response:
    """One share of a driven sweep's lines. Each backbone is kept in results/sweeps/points/."""
    output:
        "results/sweeps/sweep_{sweep}/share_{share}/lines.parquet",
    log:
        "logs/solve_response/{sweep}_{share}.log",
    conda:
        ENVIRONMENT
    resources:
        **sweep_needs(),
    params:
        job=job(
            "solve_response",
            more=lambda wildcards: settings.sweep(wildcards.sweep)
            | {"share": int(wildcards.share), "shares": settings.sweeps[wildcards.sweep].jobs},
        ),
    shell:
        STAGE


rule collect_sweep:
    """Join the shares, derive the ratios, and mark what is not converged or not settled."""
    input:
        lambda wildcards: expand(
            "results/sweeps/sweep_{sweep}/share_{share}/{piece}.parquet",
            sweep=wildcards.sweep,
            piece="points" if settings.sweeps[wildcards.sweep].drive is None else "lines",
            share=range(settings.sweeps[wildcards.sweep].jobs),
        ),
    output:
        "results/tables/sweep_{sweep}.parquet",
        "results/sweeps/sweep_{sweep}/convergence.txt",
    log:
        "logs/collect_sweep/{sweep}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "collect_sweep",
            more=lambda wildcards: settings.sweep(wildcards.sweep)
            | {"gamma_note": settings.gamma_note(wildcards.sweep)},
        ),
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
