# How the orbits are spread, in frequency and over phase space.


rule estimate_spectra:
    """Spectra of position and velocity."""
    input:
        stationary_batches("series"),
    output:
        tables("spectra", "spectral_peaks"),
    log:
        "logs/estimate_spectra.log",
    conda:
        ENVIRONMENT
    resources:
        **STREAMING,
    params:
        job=job("estimate_spectra", *SETTLED),
    shell:
        STAGE


rule bin_orbits:
    """The histograms of Appendix E, and each trajectory's shape against a null."""
    input:
        stationary_batches("series"),
    output:
        tables("momentum_histograms", "phase_histograms", "shapes"),
    log:
        "logs/bin_orbits.log",
    conda:
        ENVIRONMENT
    resources:
        **STREAMING,
    params:
        job=job("bin_orbits", *SETTLED),
    shell:
        STAGE
