#!/bin/sh
# The long differential test: scripts/differential.sh [CLAIMS [FIRST_SEED]]
set -eu
export TAMP_CLAIMS="${1:-5000}" TAMP_SEED="${2:-1000}"
exec "$(dirname "$0")/test" --release --test differential -- --nocapture
