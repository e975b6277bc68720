# shellcheck shell=bash
# Builds the viewer as WebAssembly. Sourced after setup.sh.

# shellcheck source=scripts/cross/cargo.sh
source "$root/scripts/cross/cargo.sh"

# web_cargo COMMAND ARGUMENT...
web_cargo() {
    local folder wasm_flags="--remap-path-prefix=$root=farfield"
    # Panic messages name their files, and nothing of the building machine belongs in them.
    cargo fetch --locked --quiet
    for folder in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*; do
        wasm_flags+=" --remap-path-prefix=$folder=crates"
    done
    wasm_flags+=" --remap-path-prefix=$debian_rust=rust"
    cross_cargo wasm32-unknown-unknown "$@" --package farfield-web --profile web
}

# Writes the module and its JavaScript bindings to a folder.
build_wasm() {
    local bindgen=$target/tools/bin/wasm-bindgen version
    version=$(sed -n '/^name = "wasm-bindgen"$/{n;s/.*"\(.*\)"/\1/p}' "$root/Cargo.lock")
    [[ $("$bindgen" --version 2>/dev/null) == *" $version" ]] ||
        cargo install wasm-bindgen-cli --version "$version" --bin wasm-bindgen --debug --root "$target/tools"
    web_cargo build --locked
    "$bindgen" "$target/cross/wasm32-unknown-unknown/web/farfield_web.wasm" --out-dir "$1" \
        --target web --omit-default-module-path --remove-name-section --remove-producers-section
}
