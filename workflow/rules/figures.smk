# Figures, and the page that shows them. Each figure lists the tables that it draws.


PAPER_FIGURES = {
    "fig1_schematic": tables("wavefunctions"),
    "fig2_time_evolution": tables("evolution", "transient_sample"),
    "fig3_phase_diagram": [
        *tables("evolution", "late_orbit_median", "late_orbit_density"),
        *at_gammas("steady_state", [TRANSIENT_GAMMA]),
    ],
    "fig4_limit_cycles": tables("orbits_median", "orbits_density", "steady_state", "fixed_charge"),
    "fig5_power_spectrum": tables("spectra"),
    "fig6_work": tables("work", "orbits_median"),
    "fig7_power": tables("power", "orbits_means"),
    "figB_operators": tables("operators"),
    "figC1_steady_state": tables("fixed_charge"),
    "figC2_relaxation": tables("relaxation", "fixed_charge"),
    "figE1_momentum_histograms": tables("momentum_histograms"),
    "figE2_phase_histograms": tables("phase_histograms"),
    "figE3_log_spectra": tables("spectra"),
    "convergence": tables("convergence"),
}
EXTRA_FIGURES = {
    "ergotropy": tables("steady_state", "power"),
    "counting_statistics": tables("noise", "waiting_times", "counting", "steady_state"),
    "wigner": tables("wigner", "position_density"),
    "motor": tables("motor", "motor_wigner", "motor_noise"),
    "battery": tables("battery"),
}
if ATLAS in settings.sweeps:
    EXTRA_FIGURES = dict(atlas=tables("sweep_atlas", "claim_scope"), **EXTRA_FIGURES)
FIGURES = PAPER_FIGURES | EXTRA_FIGURES
SWEEP_FIGURES = [f"sweep_{name}" for name in settings.sweeps]
REPORT_LABELS = {"name": "{figure}", "reading": this.name or "main"}


rule draw_figure:
    """Call `draw` of the module figures/NAME.py."""
    input:
        lambda wildcards: FIGURES[wildcards.figure],
    output:
        report("results/figures/{figure}.png", category="Figures", labels=REPORT_LABELS),
        [f"results/figures/{{figure}}.{suffix}" for suffix in FORMATS if suffix != "png"],
    log:
        "logs/draw_figure/{figure}.log",
    wildcard_constraints:
        figure="|".join(FIGURES),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "draw_figure",
            "figures.dpi",
            modules=lambda wildcards: (f"figures.{wildcards.figure}",),
        ),
    shell:
        STAGE


rule draw_sweep:
    """A line plot for one axis, a heat map for two."""
    input:
        "results/tables/sweep_{sweep}.parquet",
    output:
        [f"results/figures/sweep_{{sweep}}.{suffix}" for suffix in FORMATS],
    log:
        "logs/draw_sweep/{sweep}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "draw_sweep",
            "figures.dpi",
            more=lambda wildcards: {"quantities": settings.sweeps[wildcards.sweep].panels},
        ),
    shell:
        STAGE


rule animate_shuttle:
    """The film as a GIF."""
    input:
        tables("film"),
    output:
        "results/figures/shuttling.gif",
    log:
        "logs/animate_shuttle.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("animate_shuttle"),
    shell:
        STAGE


rule write_parameters:
    """The whole config, to repeat the run with."""
    output:
        "results/parameters.yaml",
    log:
        "logs/write_parameters.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("write_parameters", more=lambda wildcards: settings.record),
    shell:
        STAGE


rule write_page:
    """The page: every reading side by side, and the extras that there are."""
    input:
        in_every_reading(*(f"results/figures/{name}.png" for name in PAPER_FIGURES)),
        in_every_reading(*tables("claims", "convergence")),
        "results/parameters.yaml",
        lambda wildcards: extras_on_page(),
    output:
        "results/index.html",
    log:
        "logs/write_page.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("write_page", *settings.resolved, more=lambda wildcards: page_layout()),
    shell:
        STAGE


rule write_values:
    """The headline numbers as LaTeX macros."""
    input:
        tables("claims", "steady_state", "power"),
    output:
        "results/values.tex",
    log:
        "logs/write_values.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("write_values", *AUDITED),
    shell:
        STAGE
