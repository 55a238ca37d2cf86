# The half-harmonic oscillator.


rule build_operators:
    """The matrices, once, at the largest size: every smaller one is a corner of them."""
    output:
        tables("operators", "wavefunctions"),
    log:
        "logs/build_operators.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("build_operators"),
    shell:
        STAGE
