#!/usr/bin/env bash
# Runs every test, after installing the programs that they drive. Arguments go to `cargo test`.
# A test whose program could not be installed prints SKIPPED, as do those that need the
# third-party data in FARFIELD_TEST_DATA, Blender on the PATH, or a Python with bpy in FARFIELD_TEST_BPY.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
if [[ -n ${FARFIELD_TEST_DATA:-} ]]; then
    FARFIELD_TEST_DATA=$(cd "$FARFIELD_TEST_DATA" && pwd)
fi
cd "$root"

provide_compilers
provide_window_libraries
provide install "a virtual display" xvfb xauth xdotool || true
have cjpeg || provide either "libjpeg-turbo's tools" libjpeg-turbo-progs || true
# Installing it would start a web server on port 80.
have nginx || provide unpack "a web server" nginx || true
have chromium || have chromium-browser || have google-chrome || [[ -n ${CHROMIUM:-} ]] ||
    provide install "a browser" chromium || true

cargo test --release --workspace --locked --no-run
provide_adapter
cargo test --release --workspace --locked --no-fail-fast "$@"
(($#)) || scripts/web/test.sh
(($#)) || scripts/python.sh
# Slurm is not installed for this, since that would start its daemons. Status 77 is a skip.
(($#)) || scripts/slurm/test.sh "$farfield" || [[ $? == 77 ]]
