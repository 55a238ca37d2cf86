# Beyond the paper. Rules of your own can go at the end of this file.


rule extras:
    """Beyond the paper: the atlas, sweeps, the motor, the battery, counting and phase space."""
    input:
        figure_files([*EXTRA_FIGURES, *SWEEP_FIGURES]),
        "results/figures/shuttling.gif",
        "results/parameters.yaml",
        if_present("results/index.html"),
