#!/usr/bin/env bash
# Follows the manual's three conda routes, each in a new environment, from a copy of this checkout.
set -euo pipefail
source "$(dirname "$0")/../../scripts/common.sh"

command -v micromamba >/dev/null || die "--conda needs micromamba on PATH"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/source" "$scratch/work"
git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --ignore-failed-read -T - -c | tar -C "$scratch/source" -x
cd "$scratch/work"

inside() { micromamba run --prefix "$environment" "$@"; }
expect() { grep -qE "$1" "$2" || die "expected '$1' in: $(cat "$2")"; }

# Takes the folder that holds the install, and the command.
check() {
    local library foreign
    inside "$2" demo >said
    expect 'lost, feedback' said
    inside "$2" grc four_relays --run --frames 2000 >said
    expect '^2000 frames, BER 7.591e-03$' said
    inside "$2" doctor >said
    expect '^note +virtual radios: they were left out' said
    expect 'conda install -c conda-forge gnuradio-uhd' said
    library=$(find "$1" -path '*/gnuradio/cooprelay/_native*.so')
    # Only the C library may come from the host.
    foreign=$(ldd "$library" | grep '=>' | grep -vF "=> $scratch/" |
        grep -vE 'lib(c|m|dl|rt|pthread|resolv|util)\.so' || true)
    [ -z "$foreign" ] || die "the build uses libraries of the host: $foreign"
}

say "the package"
environment=$scratch/builder
quietly micromamba create --yes --prefix "$environment" --channel conda-forge rattler-build
quietly inside rattler-build build --recipe ../source/packaging/conda --channel conda-forge
environment=$scratch/packaged
quietly micromamba create --yes --prefix "$environment" --channel ./output --channel conda-forge \
    gnuradio-cooprelay
check "$environment" cooprelay

say "environment.yml, and pip"
environment=$scratch/with-pip
quietly micromamba create --yes --prefix "$environment" --file ../source/environment.yml
quietly inside pip install ../source
check "$environment" cooprelay

say "an environment with GNU Radio alone, and ./run.sh"
environment=$scratch/bare
quietly micromamba create --yes --prefix "$environment" --channel conda-forge \
    python=3.10 gnuradio-core=3.10.12 gnuradio-grc
inside ../source/run.sh --version
check "$scratch/source/.venv-bare" ../source/run.sh
say "all conda routes work"
