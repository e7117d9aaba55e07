#!/usr/bin/env bash
# Runs an experiment (by default the demo) on all cores. Arguments go to Snakemake.
set -euo pipefail
cd "$(dirname "$0")"
source utils/environment.sh
if [[ $* == *profile*slurm* ]]; then ensure_environment slurm; else ensure_environment; fi
exec .venv/bin/python -m sojourn run "$@"
