# Sourced by run.sh and test.sh: installs what is missing, builds, and installs into .venv.
# All that it prints goes to stderr, since stdout is for results.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
build=$root/build
system_packages=(gnuradio gnuradio-dev pybind11-dev python3-dev python3-venv cmake make g++
    gir1.2-gtk-3.0 uhd-soapysdr libsoapysdr-dev)
requirements=(matplotlib tqdm cvxpy scs scipy sigmf pyzmq "tomli; python_version < '3.11'")
cmake_options=()

say() { echo "cooprelay: $*" >&2; }
die() { say "$*"; exit 1; }

# Shows a command's output only if it fails.
quietly() {
    local log status=0
    log=$(mktemp)
    "$@" >"$log" 2>&1 </dev/null || status=$?
    [ $status = 0 ] || cat "$log" >&2
    rm -f "$log"
    [ $status = 0 ] || die "this failed: $*"
}

# The first python3 on PATH is often not the one that GNU Radio was built for.
gnuradio_python() {
    local candidate
    for candidate in ${PYTHON:-} $(type -ap python3) /usr/bin/python3; do
        if "$candidate" -c 'import gnuradio.gr' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    return 1
}

install_system_packages() {
    command -v apt-get >/dev/null || return 0
    local package missing=() as_root=()
    for package in "${system_packages[@]}"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    # A GNU Radio from conda or from source brings its own tools; leave it alone.
    if [[ " ${missing[*]} " == *" gnuradio "* ]] && gnuradio_python >/dev/null; then
        return 0
    fi
    [ ${#missing[@]} -gt 0 ] || return 0
    say "installing with apt-get (a few minutes): ${missing[*]}"
    if [ "$(id -u)" != 0 ]; then
        sudo -v || die "as root, run: apt-get install --no-install-recommends ${missing[*]}"
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update >/dev/null || say "apt-get update failed; trying anyway"
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "${missing[@]}"
}

install_python_packages() {
    local python numpy
    if [ ! -x "$venv/bin/pip" ]; then
        python=$(gnuradio_python) ||
            die "no Python here imports gnuradio. Install GNU Radio 3.10, or set PYTHON."
        quietly "$python" -m venv --system-site-packages "$venv"
    fi
    say "installing Python packages into ${venv##*/}"
    # Left free, pip replaces NumPy with one that GNU Radio cannot load.
    numpy=$("$venv/bin/python" -c 'import numpy; print(numpy.__version__)')
    quietly "$venv/bin/python" -m pip install "numpy==$numpy" "${requirements[@]}"
}

build_and_install() {
    local site
    site=$("$venv/bin/python" -c 'import os, sys, sysconfig
print(os.path.relpath(sysconfig.get_path("platlib"), sys.prefix))')
    [ -f "$build/installed" ] || say "building (about a minute)"
    quietly cmake -S "$root" -B "$build" -DCMAKE_INSTALL_PREFIX="$venv" \
        -DGR_PYTHON_DIR="$site" -DCOOPRELAY_PYTHON="$venv/bin/python" "${cmake_options[@]}"
    quietly cmake --build "$build" --parallel "$(nproc)"
    rm -rf "${venv:?}/$site/gnuradio/cooprelay" "$venv/share/gnuradio/grc/blocks"
    quietly cmake --install "$build"
}

# Runs step $1 unless it has already run with the settings $2.
once() {
    local stamp
    stamp=$venv/.done-$(echo "$1 $2" | cksum | cut -d' ' -f1)
    [ -f "$stamp" ] || { "$1" && touch "$stamp"; }
}

install_packages() { install_system_packages && install_python_packages; }

up_to_date() {
    [ -f "$build/installed" ] && [ -x "$venv/bin/cooprelay" ] &&
        [ -z "$(cd "$root" && find CMakeLists.txt cmake include lib python testbed grc examples \
            -name __pycache__ -prune -o -newer "$build/installed" -print -quit)" ]
}

# `set_up always` builds even if no source has changed, for new cmake_options.
set_up() {
    {
        flock 9 2>/dev/null || true # two first runs at once would share a build folder
        once install_packages "${system_packages[*]} ${requirements[*]}" || exit 1
        if [ "${1:-}" = always ] || ! up_to_date; then
            build_and_install
            touch "$build/installed"
        fi
    } 9<"$root/CMakeLists.txt"
}
