#!/usr/bin/env bash
# Runs every benchmark on this machine, which should be idle, and rewrites the files of weights.
set -euo pipefail
cd "$(dirname "$0")/.."

build=$(scripts/cargo.sh folder)
bencher=$(PATH=$PATH:$build/bin command -v frame-omni-bencher) || {
  echo "frame-omni-bencher is not on the PATH. 'npm run build:node' builds it." >&2
  exit 1
}
scripts/cargo.sh wasm build --features runtime-benchmarks

weigh() {
  "$bencher" v1 benchmark pallet --runtime "$build/wasm/wasm32v1-none/release/content_directory_runtime.wasm" \
    --genesis-builder none --pallet "$1" --extrinsic '*' --steps 10 --repeat 20 --quiet \
    --template scripts/weights.hbs --output "$2/weights.rs"
}
weigh directory directory/src
for pallet in members working_group council people; do weigh $pallet roles/src/$pallet; done
cargo fmt --all
echo "The weights are rewritten. 'npm run build:runtime' puts them into the Wasm."
