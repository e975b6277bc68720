#!/usr/bin/env bash
# Holds the codec to the same bits in WebAssembly, under Node.js, and on ARM, under qemu-user: each
# vector kernel against its scalar version, and every stored database against its hashes.
set -euo pipefail
cd "$(dirname "$0")/../.."

databases=(fixtures/databases/*.ffdb)
for machine in wasm arm; do
    scripts/cross/run.sh "$machine" kernels
    scripts/cross/run.sh "$machine" hashes "${databases[@]}" |
        diff - <(grep --no-filename --invert-match '^blob' "${databases[@]/%.ffdb/.hashes}")
    echo "$machine: ${#databases[@]} databases decode to their hashes"
done
