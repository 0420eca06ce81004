#!/usr/bin/env bash
# Builds the runtime of Rococo, Parity's test relay chain, with sessions of one minute.
# It is under the GPL, so it stays in the build folder, and none of it belongs in this repository.
set -euo pipefail

scripts=$(cd "$(dirname "$0")" && pwd)
build=$("$scripts/cargo.sh" folder)
mkdir -p "$build/bin"
cd "$build"
"$scripts/unpack.sh" rococo-runtime 39.0.0

CARGO_PROFILE_RELEASE_OPT_LEVEL=s CARGO_PROFILE_RELEASE_PANIC=abort CARGO_PROFILE_RELEASE_STRIP=true \
  "$scripts/cargo.sh" relay rustc --lib --crate-type cdylib --no-default-features --features fast-runtime
cp relay/wasm32v1-none/release/rococo_runtime.wasm bin/
echo "Built the relay chain's runtime in $build/bin"
