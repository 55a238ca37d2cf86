# How Snakemake's workflow catalogue shows this workflow.
usage:
  mandatory-flags:
    desc: None. Install the package first, as the rules import it (see docs/clusters.md).
    flags: ""
  software-stack-deployment:
    conda: true
    singularity: false
    singularity+conda: false
  report: true
