#!/usr/bin/env bash
# Sets up whatever is missing, then runs `cooprelay ARGS` (`demo` if there are none).
set -euo pipefail
source "$(dirname "$0")/scripts/setup.sh"
set_up
exec "$venv/bin/cooprelay" "${@:-demo}"
