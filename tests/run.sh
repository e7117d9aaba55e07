#!/usr/bin/env bash
# Runs the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
source utils/environment.sh
ensure_environment test
exec .venv/bin/python -m pytest "$@"
