# Sourced by run.sh and test.sh: installs what is missing, builds, and installs into .venv.
# All that it prints goes to stderr, since stdout is for results.
# It must run in bash 3.2, which has no mapfile, and to which an empty array is unset.

source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
venv=$root/.venv
build=$root/build
system_packages=(gnuradio gnuradio-dev libssl-dev libzmq3-dev pybind11-dev python3-dev python3-venv
    libfftw3-dev cmake make g++)
# For Companion, for real radios, and for virtual ones.
optional_packages=(gir1.2-gtk-3.0 uhd-host uhd-soapysdr libsoapysdr-dev)
site_requirements=('sphinx>=7.3' myst-parser furo)
extra_requirements=()
cmake_options=()

# An active conda environment with GNU Radio takes the system's place, with folders of its own here.
conda_prefix=
if [ -d "${CONDA_PREFIX:-/nowhere}/lib/cmake/gnuradio" ]; then
    conda_prefix=$CONDA_PREFIX
    venv+=-${conda_prefix##*/}
    build+=-${conda_prefix##*/}
    PYTHON=$conda_prefix/bin/python
fi

# The first python3 on PATH is often not the one that GNU Radio was built for.
gnuradio_python() {
    local candidate
    while read -r candidate; do
        if [ -n "$candidate" ] && "$candidate" -c 'import gnuradio.gr' 2>/dev/null </dev/null; then
            echo "$candidate"
            return
        fi
    done < <(echo "${PYTHON:-}"; type -ap python3; echo /usr/bin/python3)
    return 1
}

install_conda_packages() {
    local missing=() tool
    compgen -G "$conda_prefix/bin/*-*++" >/dev/null || missing+=(cxx-compiler)
    [ -d "$conda_prefix/include/boost" ] || missing+=(libboost-devel)
    [ -d "$conda_prefix/include/pybind11" ] || missing+=(pybind11)
    [ -f "$conda_prefix/include/zmq.h" ] || missing+=(zeromq)
    [ -f "$conda_prefix/include/fftw3.h" ] || missing+=(fftw)
    for tool in cmake make; do
        [ -x "$conda_prefix/bin/$tool" ] || missing+=("$tool")
    done
    [ -n "${missing[*]:-}" ] || return 0
    tool=$(type -P "${MAMBA_EXE:-mamba}" "${CONDA_EXE:-conda}" micromamba | sed -n 1p) || true
    [ -n "$tool" ] && [ -w "$conda_prefix" ] ||
        die "the conda environment lacks tools. Run: conda install -c conda-forge ${missing[*]}"
    say "installing into the conda environment (a few minutes): ${missing[*]}"
    quietly "$tool" install --yes --prefix "$conda_prefix" --override-channels \
        --channel conda-forge --freeze-installed "${missing[@]}"
    hash -r
}

install_system_packages() {
    if [ -n "$conda_prefix" ]; then
        install_conda_packages
        return
    fi
    command -v apt-get >/dev/null || return 0
    local missing
    # A GNU Radio that was built from source brings its own tools; leave it alone.
    if [ -n "$(missing_of gnuradio)" ] && gnuradio_python >/dev/null; then
        return 0
    fi
    missing=($(missing_of "${system_packages[@]}" "${optional_packages[@]}"))
    [ -n "${missing[*]:-}" ] || return 0
    if [ "$(id -u)" != 0 ]; then
        say "these need sudo to install: ${missing[*]}"
        if ! sudo -v; then
            say "as root, run: apt-get install --no-install-recommends ${missing[*]}"
            [ -z "$(missing_of "${system_packages[@]}")" ] || exit 1
            say "going on without them; they are only for Companion and radios"
            return 0
        fi
    fi
    apt_install "${missing[@]}"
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
    quietly "$venv/bin/python" -m pip install "numpy==$numpy" -r "$root/requirements.txt" \
        ${extra_requirements[@]+"${extra_requirements[@]}"}
}

conda_identity() { ls "$conda_prefix"/conda-meta/{gnuradio-core,numpy,python}-[0-9]*.json; }

# Runs only when the lists, or the place of the checkout, are new.
install_packages() {
    local stamp
    # Another environment of the same name, or one that was made anew, may have other versions.
    if [ -n "$conda_prefix" ] && [ "$(cat "$venv/.conda" 2>/dev/null)" != "$(conda_identity)" ]; then
        rm -rf "$venv" "$build"
    fi
    stamp=$venv/.done-$({
        echo "$root ${system_packages[*]} ${optional_packages[*]} ${extra_requirements[*]:-}"
        cat "$root/requirements.txt"
    } | cksum | cut -d' ' -f1)
    [ ! -f "$stamp" ] || return 0
    install_system_packages
    install_python_packages
    [ -z "$conda_prefix" ] || conda_identity >"$venv/.conda"
    touch "$stamp"
}

build_and_install() {
    local site
    site=$("$venv/bin/python" -c 'import os, sys, sysconfig
print(os.path.relpath(sysconfig.get_path("platlib"), sys.prefix))')
    [ -f "$build/installed" ] || say "building (a minute or two)"
    # CMake cannot use a cache that was made elsewhere.
    if ! grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$build/CMakeCache.txt"; then
        rm -rf "$build/CMakeCache.txt" "$build/CMakeFiles"
    fi
    mkdir -p "$build"
    # Dated from the start, so that an edit made meanwhile is built the next time.
    echo "$root" >"$build/installing"
    quietly cmake -S "$root" -B "$build" -DCMAKE_INSTALL_PREFIX="$venv" \
        -DGR_PYTHON_DIR="$site" -DCOOPRELAY_PYTHON="$venv/bin/python" \
        ${cmake_options[@]+"${cmake_options[@]}"}
    quietly cmake --build "$build" --parallel "$(core_count)"
    rm -rf "${venv:?}/$site/gnuradio/cooprelay" "$venv/share/gnuradio/grc/blocks"
    quietly cmake --install "$build"
    # Where Python may not cache its bytecode, every command would compile the package anew.
    quietly "$venv/bin/python" -m compileall "$venv/$site/gnuradio/cooprelay"
    mv "$build/installing" "$build/installed"
}

up_to_date() {
    grep -qsxF "$root" "$build/installed" && [ -x "$venv/bin/cooprelay" ] &&
        [ -z "$(cd "$root" && find CMakeLists.txt cmake include lib python testbed grc examples \
            -name __pycache__ -prune -o -newer "$build/installed" -print -quit)" ]
}

# Locks descriptor 9 until it is closed. macOS has no flock command, but has Perl.
lock() {
    if command -v flock >/dev/null; then
        flock 9
    else
        perl -e 'flock(STDIN, 2) or exit 1' <&9
    fi
}

# `set_up always` builds even if no source has changed, for new cmake_options.
set_up() {
    {
        lock 2>/dev/null || true # two first runs at once would share a build folder
        install_packages
        if [ "${1:-}" = always ] || ! up_to_date; then
            build_and_install
        fi
    } 9<"$root/CMakeLists.txt"
}
