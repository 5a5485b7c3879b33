#!/usr/bin/env bash
# Builds the Debian package, for this machine's system or in a root of each release that is named.
# It prints the path of each package, and all else goes to stderr.
set -euo pipefail
source "$(dirname "$0")/common.sh"

usage="usage: build-deb.sh [12] [13] [--keep] [--out DIR]
  12, 13     build for that Debian release, in a root of its own; with neither, for this system
  --keep     use the roots that the last --keep left, and leave them for the next
  --out DIR  put the packages in DIR, in place of dist/"
sources=(CITATION.cff CMakeLists.txt README.md CHANGELOG.md cmake docs examples grc include lib python testbed)

read_arguments() {
    releases=()
    keep=
    out=$root/dist
    while [ $# -gt 0 ]; do
        case $1 in
        12 | 13) releases+=("$1") ;;
        --keep) keep=$1 ;;
        --out)
            [ -n "${2:-}" ] || refuse "a folder must follow --out"
            out=$2
            shift
            ;;
        -h | --help) echo "$usage" && exit ;;
        -*) refuse "unknown option '$1'"$'\n'"$usage" ;;
        *) refuse "the Debian release must be 12 or 13, not '$1'"$'\n'"$usage" ;;
        esac
        shift
    done
    [ -z "$keep" ] || [ -n "${releases[*]:-}" ] || refuse "--keep needs a release, 12 or 13"
    { mkdir -p "$out" 2>/dev/null && [ -w "$out" ]; } ||
        refuse "--out must be a writable folder, not '$out'"
}

# As 1.0.0+deb12, so that apt takes the build for a later release as an upgrade.
package_version() {
    local ID='' VERSION_ID='' version
    eval "$(grep -E '^(ID|VERSION_ID)=' /etc/os-release)"
    version=$(sed -n 's/^__version__ = "\(.*\)"$/\1/p' "$root/python/cooprelay/_version.py")
    echo "$version+${ID/debian/deb}$VERSION_ID"
}

# Debian's tools read the version from a changelog, so we write one and keep none.
changelog() {
    cat <<END
gr-cooprelay ($(package_version)) unstable; urgency=medium

  * Built by scripts/build-deb.sh.

 -- $(sed -n 's/^Maintainer: //p' "$root/packaging/debian/control")  $(date -R)
END
}

build_here() {
    command -v apt-get >/dev/null || die "a Debian package needs a host with apt-get"
    mkdir "$scratch/source"
    tar -C "$root" --exclude __pycache__ -c "${sources[@]}" -C packaging debian |
        tar -C "$scratch/source" -x
    changelog >"$scratch/source/debian/changelog"
    (
        cd "$scratch/source"
        export PATH=/usr/sbin:/usr/bin:/sbin:/bin # an active venv or conda must not get in
        if ! dpkg-checkbuilddeps 2>/dev/null; then
            say "installing the build tools with apt-get (a few minutes)"
            apt_get build-dep ./
        fi
        say "building gr-cooprelay $(package_version) (a few minutes)"
        quietly dpkg-buildpackage --build=binary --no-sign
    )
}

# A root shares no folder with us, so the package leaves it through a pipe.
build_in_root() {
    "$root/scripts/in-debian.sh" "$1" $keep bash -euc '
        package=$(scripts/build-deb.sh)
        tar -C "${package%/*}" -c "${package##*/}"' >"$scratch/package.tar"
    tar -C "$scratch" -xf "$scratch/package.tar"
}

deliver() {
    local package=("$scratch"/*.deb)
    mv "$package" "$out/"
    echo "$out/${package##*/}"
}

main() {
    local release
    read_arguments "$@"
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    if [ -z "${releases[*]:-}" ]; then
        build_here
        deliver
    fi
    for release in "${releases[@]}"; do
        build_in_root "$release"
        deliver
    done
}

main "$@"
exit
