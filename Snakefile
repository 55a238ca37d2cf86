# Autonomous quantum heat engine using an electron shuttle (arXiv:1809.04251).

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/paths.smk"
include: "workflow/rules/page.smk"
include: "workflow/rules/operators.smk"
include: "workflow/rules/unconditional.smk"
include: "workflow/rules/trajectories.smk"
include: "workflow/rules/thermodynamics.smk"
include: "workflow/rules/spectra.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/extras.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/scenarios.smk"


rule all:
    """The paper's figures and the audit of them, for the config and for each scenario."""
    default_target: True
    input:
        figure_files(PAPER_FIGURES),
        in_every_reading("results/index.html", "results/values.tex"),
        scenario_figures(),


rule extras:
    """Beyond the paper: the atlas, sweeps, the motor, the battery, counting and phase space."""
    input:
        figure_files([*EXTRA_FIGURES, *SWEEP_FIGURES]),
        "results/figures/shuttling.gif",
        "results/parameters.yaml",
        if_present("results/index.html"),


onsuccess:
    logger.warning(this.summary())
