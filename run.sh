#!/usr/bin/env bash
# Runs an experiment (by default the demo) on all cores. Arguments go to Snakemake.
set -euo pipefail
cd "$(dirname "$0")"
source utils/environment.sh
ensure_environment
exec .venv/bin/python -m sojourn run "$@"
