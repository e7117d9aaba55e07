# sojourn run <experiment> --workflow-profile slurm --config nj=16
executor: slurm
jobs: 100
# A job that is not split asks for all cores. Here that is not the login node's number.
cores: all
max-threads: 4
local-cores: 2
# Each further attempt gets more memory and time.
retries: 2
latency-wait: 60
# Rounds of training are short, and each waits for the last.
slurm-init-seconds-before-status-checks: 10
# For the rules that declare nothing: the fitting of durations, rescoring, reports.
default-resources:
  mem_mb: attempt * (3000 + 40 * input.size_mb)
  runtime: attempt * (30 + input.size_mb // 5)

# As in the default profile, which this one replaces.
rerun-incomplete: true
nolock: true
max-checksum-file-size: 0
rerun-triggers: [mtime, params, input]
scheduler: greedy
quiet: [host, reason]
