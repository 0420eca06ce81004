#!/bin/sh
# Imports the catalogue into a local chain and shows it. Running it again adds nothing.
set -e
cdir() {
  printf '\n$ cdir %s\n' "$*"
  node dist/cli/main.js "$@" --data "${CATALOGUE_DATA:-.cdir/catalogue}"
}

cdir deploy examples/catalogue/model.ts
cdir import examples/catalogue --signer //Bob
cdir list Channel
cdir list Video
cdir list Playlist
