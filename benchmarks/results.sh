#!/usr/bin/env bash
# Runs every experiment and rewrites RESULTS.md and the README's table. Arguments go to Snakemake.
# Give corpora= as an absolute path, since the runs with other seeds have directories of their own.
set -euo pipefail
cd "$(dirname "$0")/.."
source utils/environment.sh
ensure_environment arctic
experiments=(conf/*.yaml)
experiments=("${experiments[@]#conf/}")
./run.sh "${experiments[@]%.yaml}" "$@"
./run.sh librispeech --configfile conf/extras/one-pass.yaml "$@"
# The README's figures are means over these seeds and 0.
for seed in 1 2; do
  mkdir -p "exp/seeds/$seed"
  printf 'seed: %s\nalso_decode: []\n' "$seed" > "exp/seeds/$seed/seed.yaml"
  elsewhere=(--directory "exp/seeds/$seed" --configfile "$PWD/exp/seeds/$seed/seed.yaml")
  ./run.sh {librispeech,an4_cv,arctic}-results "${elsewhere[@]}" "$@"
  ./run.sh allophones-results "${elsewhere[@]}" "$PWD/conf/extras/allophones-headline.yaml" "$@"
done
benchmarks/run.sh double_stops vowel_classes template_errors
shared=${SOJOURN_SHARED:-../shared}
if [[ -d $shared/kaldi/arctic-tri1 ]]; then
  benchmarks/run.sh kaldi_lists kaldi_lattices --shared "$shared"
else
  echo "No $shared/kaldi/arctic-tri1, so the tables of Kaldi's lists and lattices stay as they are." >&2
fi
.venv/bin/python -m sojourn refresh-tables RESULTS.md README.md docs/*.md docs/papers/*.md
grep -o 'base64,[^"]*" alt="Plot: State lengths' exp/arctic/report.html | sed 's/base64,//; s/".*//' | base64 -d > docs/lengths.svg
