#!/usr/bin/env bash
# Unpacks a published crate, given its name and version, into a folder of that name here.
set -euo pipefail

[ -d "$1" ] && exit
(cd / && cargo info --quiet "$1@$2" >/dev/null)
tar -xzf "$(ls "${CARGO_HOME:-$HOME/.cargo}"/registry/cache/*/"$1-$2.crate" | head -n 1)"
mv "$1-$2" "$1"
