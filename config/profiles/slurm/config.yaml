# `lifegap run --profile slurm`. Memory and time are set by each rule, and double with each retry.
# For your cluster, copy this folder, add the lines at the end, and give its path to --profile.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
scheduler: greedy
max-checksum-file-size: 100000000
rerun-incomplete: true
slurm-init-seconds-before-status-checks: 5

# Most jobs take seconds, so one Slurm job runs a batch of them.
groups:
  ungroup: prepare_series
  cut_windows: prepare_series
  fit: fit
  backtest: backtest
  draw_figures: figures
group-components:
  prepare_series: 12
  fit: 9
  backtest: 9
  figures: 6
# A batch asks for at most this many cores, and takes its jobs in turn.
cores: 2

# default-resources:
#   slurm_partition: normal
#   slurm_account: my_project
