# The page, and the other files that sum up a run.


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
    """The page of the paper, with the extras that there are, or that of a study."""
    input:
        lambda wildcards: page_inputs(),
    output:
        "results/index.html",
    log:
        "logs/write_page.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "write_page",
            more=page_layout,
            modules=lambda wildcards: ("paper.page" if settings.is_paper else "report.study",),
        ),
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
