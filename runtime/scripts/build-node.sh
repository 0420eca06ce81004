#!/usr/bin/env bash
# Builds Parity's polkadot-omni-node, frame-omni-bencher, and the relay chain's node with its two workers,
# from their published crates, for those who cannot download a release. No Rust source of theirs changes.
# The result is for development: only the code that executes a runtime is optimised.
#
# Needs cargo, micromamba, and Debian's protobuf-compiler, libprotobuf-dev, libclang-dev, clang,
# libssl-dev and pkg-config, or their like.
set -euo pipefail

node_version=0.24.0
bencher_version=0.28.0
wasm_builder_version=35.0.0
scripts=$(cd "$(dirname "$0")" && pwd)
build=$("$scripts/cargo.sh" folder)
workspace=$build/node

for tool in cargo micromamba protoc clang pkg-config; do
  command -v $tool >/dev/null || { echo "Building the node needs $tool, which is not on the PATH." >&2; exit 1; }
done

# Compiling RocksDB would double the time, and Debian's is too old.
[ -e "$build/rocksdb/lib/librocksdb.so" ] ||
  micromamba create -y -q -p "$build/rocksdb" -c conda-forge 'rocksdb=10.9.1=*default*'
mkdir -p "$workspace/rocksdb" "$workspace/no-wasm-builder/src" "$build/bin"
ln -sf "$build/rocksdb/lib/librocksdb.so" "$workspace/rocksdb/"
cd "$workspace"

"$scripts/unpack.sh" polkadot-omni-node $node_version
"$scripts/unpack.sh" frame-omni-bencher $bencher_version

if [ ! -e Cargo.lock ]; then
  cp polkadot-omni-node/Cargo.lock .
  sed -i.orig '/"rococo-native"/d; /"westend-native"/d' polkadot-omni-node/Cargo.toml

  # The real builder would compile Binaryen, for one test runtime that is never run here.
  printf '[package]\nname = "substrate-wasm-builder"\nversion = "%s"\nedition = "2021"\n' \
    $wasm_builder_version >no-wasm-builder/Cargo.toml
  cat >no-wasm-builder/src/lib.rs <<'RUST'
pub struct WasmBuilder;
impl WasmBuilder {
    pub fn new() -> Self { Self }
    pub fn with_current_project(self) -> Self { self }
    pub fn export_heap_base(self) -> Self { self }
    pub fn import_memory(self) -> Self { self }
    pub fn disable_runtime_version_section_check(self) -> Self { self }
    pub fn build(self) {
        let file = std::env::var("OUT_DIR").unwrap() + "/wasm_binary.rs";
        std::fs::write(file, "pub const WASM_BINARY: Option<&[u8]> = None;").unwrap();
    }
}
RUST
fi

# The relay's programs are a few lines each around Parity's libraries, and use the same dependencies.
mkdir -p relay/src/bin
write() { cat >"$1.new" && { cmp -s "$1.new" "$1" && rm "$1.new" || mv "$1.new" "$1"; }; }
write relay/Cargo.toml <<'TOML'
[package]
name = "relay"
version = "0.0.0"
edition = "2021"
[dependencies]
polkadot-cli = "=42.0.0"
polkadot-jemalloc-shim = { version = "=0.12.0", features = ["jemalloc-allocator"] }
polkadot-node-core-pvf-common = "=29.0.0"
polkadot-node-core-pvf-execute-worker = "=29.0.0"
polkadot-node-core-pvf-prepare-worker = "=29.0.0"
polkadot-node-primitives = "=28.0.0"
TOML
write relay/src/bin/polkadot.rs <<'RUST'
extern crate polkadot_jemalloc_shim;
fn main() -> Result<(), Box<dyn std::error::Error>> { Ok(polkadot_cli::run()?) }
RUST
for job in prepare execute; do
  write relay/src/bin/polkadot-$job-worker.rs <<RUST
polkadot_node_core_pvf_common::decl_worker_main!(
    "$job-worker",
    polkadot_node_core_pvf_${job}_worker::worker_entrypoint,
    polkadot_node_primitives::NODE_VERSION,
    "local",
);
RUST
done

optimise() {
  local level=$1
  shift
  printf "[profile.dev.package.%s]\nopt-level = $level\n" "$@"
}
{
  cat <<'TOML'
[workspace]
resolver = "2"
members = ["polkadot-omni-node", "frame-omni-bencher", "relay"]
[patch.crates-io]
substrate-wasm-builder = { path = "no-wasm-builder" }
[profile.dev]
debug = false
debug-assertions = false
overflow-checks = false
incremental = false
strip = true
TOML
  optimise 2 blake2 blake2b_simd sha2 keccak twox-hash curve25519-dalek schnorrkel merlin sp-crypto-hashing \
    zstd-sys regalloc2
  # Weights are measured through these, so they must run as in a release.
  optimise 2 frame-omni-bencher wasmtime sc-allocator sc-executor sc-executor-wasmtime sp-io sp-externalities \
    sp-runtime-interface sp-state-machine sp-wasm-interface frame-benchmarking environmental
  # A relay chain gives a validator two seconds for a block.
  optimise 3 polkadot-node-core-pvf-common polkadot-node-core-pvf-execute-worker
  optimise 1 cranelift-codegen cranelift-frontend cranelift-entity cranelift-bforest cranelift-bitset \
    wasmtime-internal-cranelift wasmparser parity-wasm trie-db sp-trie hash-db memory-db
} >Cargo.toml

OPENSSL_NO_VENDOR=1 SKIP_WASM_BUILD=1 ROCKSDB_LIB_DIR=$workspace/rocksdb \
  RUSTFLAGS="-C link-arg=-Wl,-rpath,$build/rocksdb/lib" cargo build --workspace --target-dir target
cp target/debug/{polkadot-omni-node,frame-omni-bencher,polkadot,polkadot-prepare-worker,polkadot-execute-worker} "$build/bin/"
echo "Built the nodes and frame-omni-bencher in $build/bin"
