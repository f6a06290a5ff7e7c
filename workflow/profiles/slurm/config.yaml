# One Slurm job takes a batch of sites through every stage. See docs/clusters.md.
# Sites in a region take one job before the stage `pool`, and one after it.
executor: slurm
jobs: 100 # at once
local-cores: 1
retries: 2 # each attempt asks for more memory and time
keep-going: true
latency-wait: 60 # seconds for a shared file system to show a job's files
slurm-status-command: squeue # or sacct, if squeue forgets finished jobs within three minutes
# Checks of status start 10 seconds apart. Each that finds no change adds 10 seconds, up to 180.
slurm-init-seconds-before-status-checks: 10

# Name these if your cluster has no default for them.
# default-resources:
#   slurm_partition: compute
#   slurm_account: my-project
