#!/usr/bin/env bash
# ./test.sh --package: builds the package of each release, and runs use.sh on it in a bare root.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd -P)
source "$here/../../../scripts/common.sh"

[[ " $* " == *" 1"[23]" "* ]] || set -- 12 13 "$@"
packages=$("$root/scripts/build-deb.sh" "$@")
tree=$(mktemp -d)
trap 'rm -rf "$tree"' EXIT
cp "$here/use.sh" "$tree"
version=$(cut -sd'"' -f2 "$root/python/cooprelay/_version.py")
while read -r package <&3; do
    release=${package##*+deb}
    cp "$package" "$tree/gr-cooprelay.deb"
    "$root/scripts/in-debian.sh" "${release%%_*}" --tree "$tree" ./use.sh "$version"
done 3<<<"$packages"
