#!/usr/bin/env bash
# Rebuilds the browser's viewer in src/site/bundle, which is committed so that `cargo install`
# needs none of these tools. With --check, only fails if the bundle is stale.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"
# shellcheck source=scripts/web/sources.sh
source "$root/scripts/web/sources.sh"
# shellcheck source=scripts/web/wasm.sh
source "$root/scripts/web/wasm.sh"
cd "$root"

# The bundle's own files count too, so that one cannot be edited or lost unnoticed.
stamp() { echo "$1 $(cat "$bundle"/farfield* | sha256sum | cut -d' ' -f1)"; }

sources=$(hash_sources)
if [[ ${1:-} == --check ]]; then
    [[ $(<"$bundle/stamp") == "$(stamp "$sources")" ]] ||
        die "the browser's viewer is stale: run scripts/web/bundle.sh, and commit the result"
    exit
fi

provide_page_tools
built=$target/web
build_wasm "$built"
gzip --best --no-name <"$built/farfield_web_bg.wasm" >"$bundle/farfield.wasm.gz"
# The declarations are committed, so that the page can be type-checked without a build.
mkdir -p "$page/bindings"
cp "$built"/farfield_web.{js,d.ts} "$page/bindings"
(cd "$page" && npx esbuild farfield-viewer=src/element.ts farfield-worker=src/worker.ts --outdir="$bundle" \
    --bundle --minify --format=esm --target=es2022 --loader:.css=text --log-level=warning)
stamp "$sources" >"$bundle/stamp"
wc -c "$bundle"/farfield*
