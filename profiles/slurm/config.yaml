# One SLURM job for each rule: vixtail run --profile slurm. See docs/running.md.
executor: slurm
jobs: 16
latency-wait: 30
# One failed study does not stop the others.
keep-going: true
# default-resources:
#   slurm_account: your-account
#   slurm_partition: your-partition
