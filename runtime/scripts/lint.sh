#!/usr/bin/env bash
set -euo pipefail
cd "$(dirname "$0")/.."

cargo fmt --all --check
scripts/cargo.sh native clippy --locked --all-targets --features runtime-benchmarks -- -D warnings
scripts/cargo.sh wasm clippy -- -D warnings
