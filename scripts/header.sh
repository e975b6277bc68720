#!/usr/bin/env bash
# Generates the C header from capi/src. With --check, only fails if it is stale.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
cd "$root"

cbindgen=$target/cbindgen/bin/cbindgen
[[ -x $cbindgen ]] || quietly cargo install cbindgen --version 0.29.4 --debug --locked --root "$target/cbindgen"
"$cbindgen" --quiet --config capi/cbindgen.toml ${1:+--verify} --output capi/include/farfield.h capi/src/lib.rs ||
    die "the C header is stale: run scripts/header.sh, and commit the result"
