# shellcheck shell=bash
# Functions that install what a Debian or Ubuntu machine lacks. Sourced by the other scripts.
#
# Packages are installed with apt-get, as root or through sudo. Without either, those that work
# from any folder are unpacked under the build folder instead, for these scripts alone.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
PATH=$PATH:${CARGO_HOME:-${HOME:-}/.cargo}/bin:/usr/sbin

say() { echo "setup: $*" >&2; }
die() { say "$@"; exit 1; }
have() { command -v "$1" >/dev/null; }

have cargo || die "cargo was not found; install Rust first"
target=$(cargo metadata --manifest-path "$root/Cargo.toml" --no-deps --format-version 1 |
    sed -n 's/.*"target_directory":"\([^"]*\)".*/\1/p')
farfield=$target/release/farfield
unpacked=$target/packages

# Runs a command as root. Fails if this user cannot.
as_root() {
    if [[ $(id -u) == 0 ]]; then
        "$@"
    elif have sudo && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
        sudo "$@"
    else
        return 1
    fi
}

# Runs a command, and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || { echo "$output" >&2; return 1; }
}

# Prints those of the packages that are neither installed nor unpacked.
missing() {
    local package
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] ||
            [[ -e $unpacked/usr/share/doc/$package ]] || echo "$package"
    done
}

install_packages() {
    as_root true || return 1
    local apt=(as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300)
    # One broken source must not stop what the others can supply.
    [[ ${lists_updated:-} ]] || quietly "${apt[@]}" update || true
    lists_updated=yes
    quietly "${apt[@]}" install -y --no-install-recommends "$@"
}

unpack_packages() {
    local state=$unpacked/apt archive
    local apt=(apt-get -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state" -o Debug::NoLocking=1)
    mkdir -p "$state/lists/partial" "$state/archives/partial"
    quietly "${apt[@]}" update || true
    quietly "${apt[@]}" install -y --no-install-recommends --download-only "$@" || return 1
    for archive in "$state"/archives/*.deb; do
        [[ ! -e $archive ]] || dpkg-deb --extract "$archive" "$unpacked" || return 1
    done
    rm -r "$state"
    use_unpacked
}

use_unpacked() {
    local folder driver
    [[ -d $unpacked/usr ]] || return 0
    PATH=$PATH:$unpacked/usr/bin:$unpacked/usr/sbin
    for folder in "$unpacked"/{,usr/}lib/*-linux-gnu*; do
        [[ ! -d $folder ]] || export LD_LIBRARY_PATH=$folder${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    done
    for driver in "$unpacked"/usr/share/vulkan/icd.d/lvp_icd*.json; do
        [[ -e $driver ]] || continue
        sed -i 's|"/usr/lib/[^"]*/|"|' "$driver"
        export VK_ICD_FILENAMES=$driver
    done
}

# provide install|unpack|either PURPOSE PACKAGE...
provide() {
    local how=$1 purpose=$2 packages
    # shellcheck disable=SC2207 # Package names have no spaces.
    packages=($(missing "${@:3}"))
    ((${#packages[@]})) || return 0
    if ! have apt-get; then
        say "this is not Debian or Ubuntu; if you lack $purpose, install the equivalent of: ${packages[*]}"
        return 1
    fi
    say "installing $purpose: ${packages[*]}"
    [[ $how == unpack ]] || ! install_packages "${packages[@]}" || return 0
    if [[ $how != install ]] && unpack_packages "${packages[@]}"; then
        say "unpacked into $unpacked, for these scripts alone"
        return 0
    fi
    say "could not install $purpose; as root, run: apt-get install ${packages[*]}"
    return 1
}

# Rust links with cc, and meshoptimizer is C++.
provide_compilers() {
    { have cc && have c++; } || provide install "C and C++ compilers" gcc g++ libc6-dev || exit 1
}

provide_window_libraries() {
    provide either "the libraries that a window needs" \
        libx11-6 libx11-xcb1 libxcursor1 libxi6 libxkbcommon0 libxkbcommon-x11-0 || true
}

# Makes a Python environment in a folder, unless there is one.
provide_venv() {
    [[ ! -x $1/bin/pip ]] || return 0
    python3 -c 'import ensurepip' 2>/dev/null || provide install "Python" python3 python3-venv || exit 1
    python3 -m venv --clear "$1"
}

# Needs the binary to be built.
provide_adapter() {
    local adapter
    if ! adapter=$("$farfield" adapter 2>/dev/null); then
        say "no graphics adapter was found, so Mesa's software Vulkan driver will be used"
        provide either "Mesa's software Vulkan driver" mesa-vulkan-drivers libvulkan1 || exit 1
        adapter=$("$farfield" adapter) || exit 1
    fi
    say "rendering with $adapter"
}

use_unpacked
