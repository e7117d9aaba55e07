#!/usr/bin/env bash
# Runs every experiment and rewrites RESULTS.md and the README's table. Arguments go to Snakemake.
set -euo pipefail
cd "$(dirname "$0")/.."
source utils/environment.sh
ensure_environment arctic
experiments=(conf/*.yaml)
experiments=("${experiments[@]#conf/}")
./run.sh "${experiments[@]%.yaml}" "$@"
./run.sh librispeech --configfile conf/extras/one-pass.yaml "$@"
shared=${SOJOURN_SHARED:-../shared}
if [[ -d $shared/kaldi/arctic-tri1 ]]; then
  benchmarks/run.sh kaldi_lists kaldi_lattices --shared "$shared"
else
  echo "No $shared/kaldi/arctic-tri1, so the tables of Kaldi's lists and lattices stay as they are." >&2
fi
.venv/bin/python -m sojourn refresh-tables RESULTS.md README.md docs/durations.md
# The README's picture is the second of the report.
grep -o 'base64,[^"]*' exp/arctic/report.html | sed -n '2s/base64,//p' | base64 -d > docs/lengths.svg
