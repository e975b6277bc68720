# shellcheck shell=bash
# Cargo for another machine than this one. Sourced after setup.sh.
#
# rustup supplies the target's standard library where it can. Where it cannot, Debian's own Rust is
# unpacked under the build folder, and builds the library from its source.

debian_rust=$target/debian-rust

# cross_cargo TARGET COMMAND ARGUMENT...
cross_cargo() {
    local triple=$1 usr=$debian_rust/usr
    local arguments=("$2" --target "$triple" --target-dir "$target/cross" "${@:3}")
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="-Ctarget-feature=+simd128 ${wasm_flags:-}"
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    if [[ ! -x $usr/bin/cargo ]] && rustup target add "$triple" >/dev/null 2>&1; then
        cargo "${arguments[@]}"
        return
    elif [[ ! -x $usr/bin/cargo ]]; then
        say "rustup lacks $triple, so Debian's Rust is unpacked into $debian_rust"
        (unpacked=$debian_rust && unpack_packages rustc-web cargo-web rust-web-src lld-22) || return 1
    fi
    PATH=$usr/bin:$usr/lib/llvm-22/bin:$PATH RUSTC=$usr/bin/rustc RUSTC_BOOTSTRAP=1 \
        LD_LIBRARY_PATH=$(echo "$usr"/lib/*-linux-gnu):$usr/lib/llvm-22/lib \
        CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld \
        "$usr/bin/cargo" "${arguments[@]}" -Zbuild-std=std,panic_abort --config 'profile.release.panic="abort"'
}
