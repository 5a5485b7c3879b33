# What the scripts share. It must run in bash 3.2, which is the one that macOS has.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

say() { echo "cooprelay: $*" >&2; }
die() { say "$*"; exit 1; }
refuse() { say "$*"; exit 2; } # for bad input

# Shows a command's output only if it fails.
quietly() {
    local log status=0
    log=$(mktemp)
    "$@" >"$log" 2>&1 </dev/null || status=$?
    [ $status = 0 ] || cat "$log" >&2
    rm -f "$log"
    [ $status = 0 ] || die "this failed: $*"
}

# nproc heeds a container's share of the cores, but only GNU systems have it.
core_count() { nproc 2>/dev/null || getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1; }

missing_of() {
    local package
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            echo "$package"
    done
}

# Runs an apt-get command that installs packages, with fresh lists and no questions.
apt_get() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update >/dev/null </dev/null || say "apt-get update failed; trying anyway"
    quietly "${as_root[@]}" apt-get -y --no-install-recommends "$@"
}

apt_install() {
    say "installing with apt-get (a few minutes): $*"
    apt_get install "$@"
}
