#!/usr/bin/env bash
# Builds db/examples/conformance.rs for a machine, and runs it there.
#
#   run.sh native|wasm|arm kernels
#   run.sh native|wasm|arm hashes|time DATABASE...
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"
# shellcheck source=scripts/cross/cargo.sh
source "$root/scripts/cross/cargo.sh"
machine=$1 job=$2
shift 2

build=(--quiet --release --locked --manifest-path "$root/Cargo.toml" -p farfield-db --example conformance)
case $machine in
native)
    cargo build "${build[@]}" --target-dir "$target/cross"
    program=("$target/cross/release/examples/conformance")
    ;;
wasm)
    have node || provide either Node.js nodejs
    cross_cargo wasm32-unknown-unknown build "${build[@]}"
    program=(node "$root/scripts/cross/host.mjs" "$target/cross/wasm32-unknown-unknown/release/examples/conformance.wasm")
    ;;
arm)
    provide install "an ARM linker and emulator" gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
    cross_cargo aarch64-unknown-linux-gnu build "${build[@]}"
    program=(qemu-aarch64 -L /usr/aarch64-linux-gnu "$target/cross/aarch64-unknown-linux-gnu/release/examples/conformance")
    ;;
*) die "'$machine' is none of native, wasm and arm" ;;
esac

for database in "${@:-/dev/null}"; do
    cat <(echo "$job") "$database" | RAYON_NUM_THREADS=1 "${program[@]}"
done
