#!/usr/bin/env bash
# Installs ./gr-cooprelay.deb, whose version is $1, uses it as a lab would, and removes it.
# It changes the system, so run.sh gives it a root of its own.
set -euo pipefail
version=$1
examples=/usr/lib/python3/dist-packages/gnuradio/cooprelay/data/examples
steps=0

fail() { echo "FAILED: $*" >&2 && exit 1; }
step() { echo "Debian $(cut -d. -f1 /etc/debian_version): $*" && steps=$((steps + 1)); }

# `expect STATUS TEXT COMMAND…` leaves the command's output in ./output.
expect() {
    local status=0
    timeout 900 "${@:3}" >output 2>&1 </dev/null || status=$?
    if [ $status != "$1" ] || ! grep -qF -- "$2" output <(echo) || grep -q Traceback output; then
        cat output >&2
        fail "'${*:3}' gave status $status, and should give $1 and print '$2'"
    fi
}

system_files() { find /etc /opt /usr | sort; }
cure_for() { sed -n "/^note *$1:/{n;s/^ *cure: //p}" report; }
as_student() { expect "$1" "$2" runuser -u student -- env --chdir=/home/student "${@:3}"; }

[ "$(ls /src)" = $'gr-cooprelay.deb\nuse.sh' ] || fail "this runs only in a root; see run.sh"
cd "$(mktemp -d)"

step "apt installs it in a bare root"
[ -z "$(type -P c++ cc cmake python3)" ] || fail "the root is not bare"
expect 0 '' apt-get update
expect 0 gr-cooprelay apt-get install -y --no-install-recommends /src/gr-cooprelay.deb
rm -f /usr/bin/{,*-linux-gnu-}{cc,c++,gcc,g++}{,-[0-9]*} # Debian 12's SciPy brings them
expect 0 "cooprelay $version" cooprelay --version
expect 0 "Version: $version+deb" dpkg --status gr-cooprelay
dpkg --listfiles gr-cooprelay >ours
grep -q '^/usr/bin/cooprelay$' ours
useradd --create-home student
system_files >installed

step "the demo, as root and as a user"
expect 0 'lost, feedback' env PYTHONOPTIMIZE=1 cooprelay demo
as_student 0 'lost, feedback' cooprelay demo
[ -s /home/student/cooprelay-demo.png ] || fail "the demo drew no picture"

step "a file crosses virtual radios"
head -c 30000 /dev/urandom >/home/student/sent
as_student 0 '' cooprelay testbed sent carried
cmp /home/student/{sent,carried}

step "a plain grcc compiles every example, and a plain Python runs one"
for example in "$examples"/*.grc; do
    expect 0 Generating grcc "$example"
done
expect 0 BER python3 four_relays.py --frames 200

step "doctor finds no problem"
expect 0 'Companion finds them in /usr/share/gnuradio/grc/blocks' cooprelay doctor
cp output report
for subject in 'Python path' Companion 'virtual radios' 'UHD tools' 'USB rule'; do
    grep -q "^ok *$subject:" report || fail "doctor is not content with $subject"
done

step "what Debian lacks fails cleanly, and works after doctor's line"
printf 'relays = 4\npower_db = 10\nselector = "sdr"\n' >sdr.toml
sed 's/selector: exact/selector: sdr/' "$examples/network.grc" >sdr.grc
needs() { # MODULE COMMAND…
    local cure
    cure=$(cure_for "$1")
    [ -n "$cure" ] || fail "doctor has no cure for $1"
    expect 1 '' "${@:2}"
    grep -qi "$1" output && [ "$(wc -l <output)" = 1 ] || fail "not one line on $1: $(cat output)"
    grep -F -- "$cure" output || fail "doctor says $cure, but the command: $(cat output)"
    expect 0 '' sh -c "$cure"
    expect 0 '' "${@:2}"
}
expect 0 '' cooprelay testbed /home/student/sent recorded --record recording
[ -s recording.sigmf-meta ] || fail "there is no recording"
expect 0 '' sh -c "$(cure_for scs)"
needs cvxpy cooprelay loading "$examples/scenarios/geometry.toml" --method sdp
expect 0 '' cooprelay ber sdr.toml --frames 200
expect 0 BER cooprelay grc sdr.grc --run --frames 50
expect 0 '[[ 1 -1]]' ~/.local/share/cooprelay/venv/bin/python -c \
    "from gnuradio import cooprelay; print(cooprelay.select_signs([[[1], [-1]]], 'sdr'))"
expect 0 '' cooprelay doctor
[ "$(grep -cE '^ok +(scs|cvxpy|GNU Radio):' output)" = 3 ] || fail "$(cat output)"
system_files >used

step "Debian's own Dask and pandas work after doctor's line"
for module in distributed pandas; do
    expect 0 '' sh -c "$(cure_for $module) -y --no-install-recommends"
done
expect 0 True python3 -c "
from distributed import LocalCluster
from gnuradio import cooprelay
def table(**where):
    return cooprelay.ber(cooprelay.Scenario(2, power_db=5), frames=2000, **where).to_pandas()
with LocalCluster(n_workers=1, host='127.0.0.1', dashboard_address=None) as cluster:
    print(list(table(scheduler=cluster.scheduler_address).ber) == list(table().ber))"

step "removing it leaves nothing"
expect 0 gr-cooprelay apt-get remove -y gr-cooprelay
expect 1 'not installed' dpkg --status gr-cooprelay
left=$(
    find /etc /opt /usr /var/lib -ipath '*cooprelay*'
    # What its use added under any name, but for other packages' byte code.
    comm -13 installed used | grep -v __pycache__ || true
    while read -r file; do [ ! -f "$file" ] || echo "$file"; done <ours
)
[ -z "$left" ] || fail "these are left: $left"
expect 0 '' python3 -c 'from gnuradio import gr'

echo "$steps passed, 0 failed"
