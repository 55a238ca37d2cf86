# snakemake all --profile profiles/slurm
executor: slurm
jobs: 100  # in the queue at once
local-cores: 2  # for the light rules, which stay on the submitting machine
retries: 2  # each with twice the memory and time
latency-wait: 60  # seconds for a file to appear on a shared file system

# If your site needs them:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
# With no accounting database:
# slurm-status-command: squeue
