#!/usr/bin/env bash
# Runs a command in a bare Debian root, in /src, which is a copy of this checkout.
set -euo pipefail
script=$(cd "$(dirname "$0")" && pwd -P)/${0##*/}
source "${script%/*}/common.sh"

usage="usage: in-debian.sh 12|13 [--keep] [--tree DIR] COMMAND [ARGS]
  --keep      use the root that the last --keep left, and leave it for the next
  --tree DIR  copy DIR to /src, in place of this checkout"
keyring=/usr/share/keyrings/debian-archive-keyring.gpg
certificates=/etc/host-certificates.crt # not under /etc/ssl, which a package rewrites

read_arguments() {
    release=${1:-}
    case $release in
    12) suite=bookworm ;;
    13) suite=trixie ;;
    *) refuse "the Debian release must be 12 or 13, not '$release'"$'\n'"$usage" ;;
    esac
    shift
    keep=false
    tree=$root
    while [[ ${1:-} == -* ]]; do
        case $1 in
        --keep) keep=true ;;
        --tree)
            [ -d "${2:-}" ] || refuse "--tree must be a folder, not '${2:-}'"
            tree=$(cd "$2" && pwd -P)
            shift
            ;;
        *) refuse "unknown option '$1'"$'\n'"$usage" ;;
        esac
        shift
    done
    [ $# -gt 0 ] || refuse "a command must follow the options"$'\n'"$usage"
    command=("$@")
    cache=${COOPRELAY_ROOTS:-/var/cache/gr-cooprelay}/debian-$release
    [[ $cache == /* ]] || refuse "COOPRELAY_ROOTS must be an absolute path, not '$COOPRELAY_ROOTS'"
}

install_host_tools() {
    local missing
    missing=$(missing_of debootstrap debian-archive-keyring rsync)
    [ -z "$missing" ] || apt_install $missing
}

# Empty if the host has no Debian mirror, and then debootstrap takes its own.
host_mirror() {
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | grep -E '^https?:' | sed -n 1p ||
        true
}

adopt_apt_proxy() {
    local http='' https=''
    eval "$(apt-config shell http Acquire::http::Proxy https Acquire::https::Proxy)"
    [[ $http != *://* ]] || export http_proxy=$http
    [[ $https != *://* ]] || export https_proxy=$https
}

# The host's pip settings, as NAME=VALUE lines. Its local folders do not exist in the root.
pip_settings() {
    local files key name section value
    files=$(python3 -m pip config list 2>/dev/null || true)
    for key in index-url extra-index-url trusted-host proxy cert; do
        name=PIP_$(tr a-z- A-Z_ <<<"$key")
        value=${!name:-}
        for section in install global; do
            [ -n "$value" ] || value=$(sed -n "s/^$section\.$key='\(.*\)'$/\1/p" <<<"$files")
        done
        value=$(sed -E 's/\\n/ /g; s/(^| )file:[^ ]*//g; s/^ +//' <<<"$value")
        [ -z "$value" ] || echo "$name=$value"
    done
}

# Mounts and processes made by the command end with it, and are never seen from outside.
isolated() { unshare --mount --propagation private --pid --fork --kill-child "$@"; }

# Holds a lock on descriptor $1, and says why nothing happens if another run has it.
wait_for() { flock --nonblock "$1" || { say "waiting for another run to finish $2" && flock "$1"; }; }

make_base() {
    [ ! -d "$cache/base" ] || return 0
    say "making a bare Debian $release in $cache (a minute or two, once)"
    rm -rf --one-file-system "$cache/unfinished"
    quietly isolated --mount-proc debootstrap --variant=minbase --keyring="$keyring" \
        --cache-dir="$cache/apt" "$suite" "$cache/unfinished" $(host_mirror)
    # Installing a package must start no service.
    printf '#!/bin/sh\nexit 101\n' >"$cache/unfinished/usr/sbin/policy-rc.d"
    chmod +x "$cache/unfinished/usr/sbin/policy-rc.d"
    echo force-unsafe-io >"$cache/unfinished/etc/dpkg/dpkg.cfg.d/no-sync"
    mv "$cache/unfinished" "$cache/base"
}

# A signal that reaches only this script must end the command too.
clean_up() {
    local job
    for job in $(jobs -pr); do kill -KILL "$job" 2>/dev/null || true; done
    [ -z "$scratch" ] || rm -rf --one-file-system "$scratch"
}

choose_root() {
    if $keep; then
        target=$cache/kept
        exec 8>"$cache/kept.lock"
        wait_for 8 "in $target"
        [ ! -d "$target" ] || return 0
    fi
    scratch=$(mktemp -d "$cache/run-XXXXXX")
    cp -a --reflink=auto "$cache/base" "$scratch/root"
    if $keep; then mv "$scratch/root" "$target"; else target=$scratch/root; fi
}

# Compared by content and dated now, so that a kept root rebuilds just what differs.
copy_tree() {
    rsync --recursive --links --perms --checksum --delete --exclude /.git \
        --filter ':- .gitignore' "$tree/" "$target/src"
    rm -rf "$target/src/.git"
    if [ -e "$tree/.git" ] && command -v git >/dev/null; then
        quietly git -c safe.directory='*' clone --bare --depth 1 "file://$tree" "$target/src/.git"
        git -C "$target/src" config core.bare false
    fi
}

# Sets `environment`, which is all that the command inherits.
share_network_settings() {
    local setting name bundle=${SSL_CERT_FILE:-/etc/ssl/certs/ca-certificates.crt} pip_bundle=
    environment=(HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive
        PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin)
    for name in TERM CI {http,https,no}_proxy {HTTP,HTTPS,NO}_PROXY PIP_DEFAULT_TIMEOUT \
        "${!OPENBLAS_@}"; do
        [ -z "${!name:-}" ] || environment+=("$name=${!name}")
    done
    while read -r setting; do
        case $setting in
        PIP_CERT=*) pip_bundle=${setting#*=} ;;
        *) environment+=("$setting") ;;
        esac
    done < <(pip_settings)
    cp --dereference --remove-destination /etc/hosts /etc/resolv.conf "$target/etc"
    if [ -f "$bundle" ]; then
        cat "$bundle" ${pip_bundle:+"$pip_bundle"} >"$target$certificates"
        echo "Acquire::https::CAInfo \"$certificates\";" >"$target/etc/apt/apt.conf.d/certificates"
        environment+=("SSL_CERT_FILE=$certificates" "PIP_CERT=$certificates")
    fi
}

# Runs in the new namespaces. The caches are the only folders of the host that it mounts.
enter() {
    local target=$1 cache=$2
    shift 2
    mkdir -p "$target"/{dev/pts,dev/shm,root/.cache/pip}
    mount -t proc proc "$target/proc"
    mount -t sysfs -o ro sysfs "$target/sys"
    mount -t tmpfs tmpfs "$target/dev/shm"
    mount -t devpts -o newinstance,ptmxmode=666 devpts "$target/dev/pts"
    mount --bind "$cache/apt" "$target/var/cache/apt/archives"
    mount --bind "$cache/pip" "$target/root/.cache/pip"
    chroot "$target" /usr/bin/env --ignore-environment --chdir=/src "$@"
    exit # no exec: as process 1, this shell reaps orphans
}

main() {
    read_arguments "$@"
    command -v apt-get >/dev/null || die "a Debian root needs a host with apt-get"
    [ "$(id -u)" = 0 ] || die "a Debian root needs root; run this with sudo"
    isolated true || die "a Debian root needs mount namespaces, which this machine refuses"
    scratch=
    trap clean_up EXIT
    install_host_tools
    adopt_apt_proxy
    mkdir -p "$cache"/{apt,pip}
    chmod 700 "$cache" # a root holds set-user-ID programs that get no updates
    { wait_for 9 "making $cache/base"; make_base; } 9>"$cache/base.lock"
    choose_root
    copy_tree
    share_network_settings
    isolated bash -euc "$(declare -f enter); enter \"\$@\"" in-debian \
        "$target" "$cache" "${environment[@]}" "${command[@]}"
}

main "$@"
exit
