# Snakemake applies this to every run, over any --profile: keep cores and resources out of it.
rerun-incomplete: true
# The jobs are all one core wide, so solving for the best schedule only costs time.
scheduler: greedy
