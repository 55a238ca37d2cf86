# Wigner functions, and the film.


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
            "noise_seen",
            "stationary.settle_cycles",
            more=at_largest_gamma,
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
            "noise_seen",
            "stationary.settle_cycles",
            more=at_largest_gamma,
        ),
    shell:
        STAGE
