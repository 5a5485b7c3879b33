#!/usr/bin/env bash
# Sets up whatever is missing, then runs the linters and every test.
# With arguments, runs only pytest, and passes them on.
set -euo pipefail
source "$(dirname "$0")/scripts/setup.sh"
cd "$root"

system_packages+=(xvfb xauth)
requirements+=(pytest pytest-timeout pytest-xdist 'ruff~=0.17.0' 'mypy~=2.5' 'clang-format~=23.1')
cmake_options+=(-DCOOPRELAY_WERROR=ON)
set_up always
export PATH=$venv/bin:$PATH

if [ $# = 0 ]; then
    ruff check .
    ruff format --check .
    mypy
    find include lib python testbed -name '*.h' -o -name '*.cc' | xargs clang-format --dry-run --Werror
    set -- --numprocesses "$(nproc)" --dist worksteal
fi
exec python -m pytest "$@"
