#!/usr/bin/env bash
# Builds farfield, installs what it lacks, and runs `farfield demo` with the arguments given.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

provide_compilers
cargo build --manifest-path "$root/Cargo.toml" --release --locked
provide_adapter
[[ -z ${DISPLAY:-} ]] || provide_window_libraries
exec "$farfield" demo "$@"
