#!/usr/bin/env bash
# Installs the Python package as a user does, into an environment of its own, and tests it.
# With --lint, checks the style and the types of all the project's Python instead.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
cd "$root"

venv=$target/python
provide_venv "$venv"
if [[ ${1:-} == --lint ]]; then
    quietly "$venv/bin/pip" install mypy numpy ruff
    "$venv/bin/ruff" check --no-cache python src/blender
    "$venv/bin/ruff" format --no-cache --check python src/blender
    mypy=("$venv/bin/mypy" --strict --cache-dir "$venv/mypy")
    "${mypy[@]}" python/farfield python/benches
    "${mypy[@]}" --ignore-missing-imports src/blender
    exit
fi
# It needs only some of the default features, but with all it can use all that the other tests have built.
MATURIN_PEP517_ARGS="--features farfield/default" quietly "$venv/bin/pip" install ./python pytest
"$venv/bin/pytest" --quiet -p no:cacheprovider --import-mode=importlib python/tests
