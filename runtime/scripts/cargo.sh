#!/usr/bin/env bash
# Runs cargo on the runtime's workspace, with its build folders outside the clone.
#
#   cargo.sh native test      the pallets, with the cargo on the PATH
#   cargo.sh wasm build       the runtime, as Wasm
#   cargo.sh relay rustc      the relay chain's runtime, which build-relay.sh unpacks, as Wasm
#   cargo.sh folder           prints the folder of the builds
#   cargo.sh toolchain        fetches conda-forge's Rust, and prints the folder of its programs
set -euo pipefail
cd "$(dirname "$0")/.."

build=${CDIR_BUILD_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/content-directory-sdk}
target=wasm32v1-none

toolchain() {
  if [ ! -x "$build/rust/bin/cargo" ]; then
    command -v micromamba >/dev/null || {
      echo "Run 'rustup target add $target', or install micromamba so that a compiler can be fetched." >&2
      exit 1
    }
    micromamba create -y -q -p "$build/rust" -c conda-forge rust=1.96.0 rust-src=1.96.0 >&2
  fi
  echo "$build/rust/bin"
}

kind=$1
[ "$kind" = folder ] && { echo "$build"; exit; }
[ "$kind" = toolchain ] && { toolchain; exit; }
command=$2
shift 2

extra=()
if [ "$kind" != native ] && ! rustup target list --installed 2>/dev/null | grep -qx $target; then
  # Without a prebuilt library for the target, the compiler's own source is enough.
  programs=$(toolchain)
  export PATH=$programs:$PATH RUSTC_BOOTSTRAP=1
  extra=(-Zbuild-std=core,alloc)
fi
# conda-forge's compiler would look for a linker of its own.
[ "$(command -v rustc)" = "$build/rust/bin/rustc" ] &&
  export "CARGO_TARGET_$(rustc --print host-tuple | tr a-z- A-Z_)_LINKER=cc"
[ "$kind" = native ] && CARGO_TARGET_DIR=$build/native exec cargo "$command" "$@"

package=content-directory-runtime
[ "$kind" = relay ] && package=rococo-runtime && cd "$build/$package"
cargo fetch --locked --quiet
flags=(--cfg substrate_runtime)
for argument in --export-table --export=__heap_base --import-memory; do flags+=("-Clink-arg=$argument"); done
# Panic messages hold source paths, which would name this machine's folders.
flags+=("--remap-path-prefix=$(rustc --print sysroot)=/rust" "--remap-path-prefix=$build/wasm=/build")
for registry in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*; do flags+=("--remap-path-prefix=$registry=/crates"); done

CARGO_ENCODED_RUSTFLAGS=$(IFS=$'\x1f' && echo "${flags[*]}") CARGO_TARGET_DIR=$build/$kind \
  exec cargo "$command" --locked --release --target $target --package $package "${extra[@]}" "$@"
