#!/usr/bin/env bash
# Drives the page in Chromium, on both back ends. The release binary must have been built.
# Arguments go to `node --test`.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"
# shellcheck source=scripts/web/sources.sh
source "$root/scripts/web/sources.sh"

provide_page_tools || die "the browser's tests need Node.js and npm"
cd "$page"
FARFIELD=$farfield node --test --test-concurrency=1 --test-reporter=spec "$@" test/*.test.js
