# shellcheck shell=bash
# What the committed bundle is built from, and the tools for its page. Sourced after setup.sh.

bundle=$root/src/site/bundle
page=$root/web/page

# A hash of all that can change the bundle. Compilers differ, so its own bytes cannot be compared.
hash_sources() (
    cd "$root" || exit
    find Cargo.toml Cargo.lock scripts/web/{bundle,wasm}.sh web/page/{src,package-lock.json} \
        {codec,db,ldi,render,scene,stream,viewer,web}/{Cargo.toml,src} -type f \
        -not -path 'scene/src/import/*' -not -path 'scene/src/generate/*' -not -path 'viewer/src/window/*' |
        LC_ALL=C sort | xargs sha256sum | sha256sum | cut -d' ' -f1
)

provide_page_tools() {
    { have node && have npm; } || provide install "Node.js" nodejs npm || return 1
    [[ $page/node_modules/.package-lock.json -nt $page/package-lock.json ]] ||
        quietly npm ci --prefix "$page" --no-audit --no-fund --ignore-scripts
}
