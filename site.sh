#!/usr/bin/env bash
# Sets up whatever is missing, then builds the manual as a site: in site/, or in the folder named.
set -euo pipefail
source "$(dirname "$0")/scripts/setup.sh"

case $#:${1:-} in 0: | 1:[!-]*) ;; *) refuse "the usage must be: ./site.sh [FOLDER], got '$*'" ;; esac
folder=${1:-$root/site}
extra_requirements+=("${site_requirements[@]}")
set_up
quietly "$venv/bin/python" -m sphinx --quiet --fail-on-warning --fresh-env \
    --conf-dir "$root/docs/site" --doctree-dir "$build/doctrees" "$root" "$folder"
echo "$folder/index.html"
