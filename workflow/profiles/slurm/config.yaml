# Snakemake on Slurm. The rules derive their CPUs, memory and run time; light rules run locally.
# Name your account and partition with: --default-resources slurm_account=… slurm_partition=…
executor: slurm
jobs: 100
cores: 10000 # otherwise jobs are capped at the cores of the login node
local-cores: 2
slurm-status-command: squeue # the plugin takes the "CANCELLED by 0" of sacct for a running job
latency-wait: 60 # outputs can appear late on a network file system
retries: 2
rerun-incomplete: true
