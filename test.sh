#!/usr/bin/env bash
# Sets up whatever is missing, then runs the linters and every test.
#   --debian N      do ./run.sh and all this in a bare Debian 12 or 13 root; it comes first
#   --debian N --keep   the same, in a root that stays for the next time
#   --package [12] [13] [--keep]   only build the Debian packages, and use each in a bare root
#   --conda         only build the conda package, and try each conda route; it needs micromamba
#   --slow          also run the tests that are marked slow
#   --sanitize      run the C++ under AddressSanitizer and UBSan, and then under ThreadSanitizer
#   --sanitize=address, --sanitize=thread   only one of the two
#   --all-installs  also test a wheel and `pip install git+file://…`, which each build again
# Other arguments go to pytest, and then the linters are left out.
set -euo pipefail
source "$(dirname "$0")/scripts/setup.sh"
cd "$root"

if [ "${1:-}" = --debian ]; then
    root_options=("${2:-}")
    shift $(($# > 1 ? 2 : 1))
    if [ "${1:-}" = --keep ]; then
        root_options+=(--keep)
        shift
    fi
    exec scripts/in-debian.sh "${root_options[@]}" bash -c './run.sh && ./test.sh "$@"' bash "$@"
fi

if [ "${1:-}" = --package ]; then
    exec tests/install/package/run.sh "${@:2}"
fi

if [ "${1:-}" = --conda ]; then
    exec tests/install/conda.sh
fi

arguments=("$@")
system_packages+=(xvfb xauth git locales libfec0 iproute2 iputils-ping procps)
extra_requirements+=(pytest pytest-timeout pytest-xdist pyzmq sigmf pandas 'dask[distributed]'
    'ruff~=0.17.0' 'mypy~=2.5' 'clang-format~=23.1' "${site_requirements[@]}")
cmake_options+=(-DCOOPRELAY_WERROR=ON)
pytest_options=(--numprocesses "$(core_count)" --dist worksteal)
sanitize=
while [ $# -gt 0 ]; do
    case $1 in
    --slow) pytest_options+=(--slow) ;;
    --sanitize)
        "$root/test.sh" "${arguments[@]/#--sanitize/--sanitize=address}"
        exec "$root/test.sh" "${arguments[@]/#--sanitize/--sanitize=thread}"
        ;;
    --sanitize=address | --sanitize=thread) sanitize=${1#*=} ;;
    --sanitize=*) refuse "--sanitize must be address or thread, not '${1#*=}'" ;;
    --conda) refuse "--conda takes no other options" ;;
    --all-installs) export COOPRELAY_ALL_INSTALLS=1 ;;
    --debian | --keep) refuse "the order must be: ./test.sh --debian N [--keep] [ARGS]" ;;
    --package) refuse "the order must be: ./test.sh --package [12] [13] [--keep]" ;;
    *) break ;;
    esac
    shift
done
if [ -n "$sanitize" ]; then
    venv+=-$sanitize
    build+=-$sanitize
    cmake_options+=("-DCOOPRELAY_SANITIZE=${sanitize/address/address,undefined}")
fi
set_up always
"$venv/bin/cooprelay" --version >/dev/null # fails if another copy would be tested
export PATH=$venv/bin:$PATH OPENBLAS_NUM_THREADS=1

if [ -n "$sanitize" ]; then
    native_tests=(tests/blocks tests/optimisation/test_signs.py tests/flowgraphs/test_closed_loop.py
        tests/studies/test_engine.py tests/radio/test_file_transfer.py
        tests/radio/test_side_channel.py)
    # Python is not instrumented, so the run-time must be loaded first.
    if [ "$sanitize" = address ]; then
        LD_PRELOAD="$(c++ -print-file-name=libasan.so) $(c++ -print-file-name=libstdc++.so)"
        native_tests+=(tests/radio/test_testbed.py tests/radio/test_stepped.py
            tests/radio/test_ofdm_on_radios.py)
    else
        LD_PRELOAD=$(c++ -print-file-name=libtsan.so)
        native_tests+=(tests/wiring tests/radio/test_air_messages.py)
    fi
    # Python never frees much of its own memory, which would drown any leak report.
    export LD_PRELOAD ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1
    export TSAN_OPTIONS="halt_on_error=1 suppressions='$root/tests/thread_sanitizer.supp'"
    # It guesses the size of a thread's own storage, now and then as terabytes, and dies of that.
    TSAN_OPTIONS+=" intercept_tls_get_addr=0"
    pytest_options+=(--capture sys --timeout 600 -m 'not uninstrumented')
    pytest_options+=(-o "testpaths=${native_tests[*]}")
elif [ $# = 0 ]; then
    python -m ruff check .
    python -m ruff format --check .
    python -m mypy
    find include lib python testbed tests -path 'tests/releases/[0-9]*' -prune -o \
        \( -name '*.h' -o -name '*.cc' \) -print0 | xargs -0 clang-format --dry-run --Werror
fi
exec python -m pytest "${pytest_options[@]}" "$@"
