#!/bin/sh
# The image's `gridcommit`: runs the real one so that it finds the kernels compiled at build time.
set -eu
root=$(dirname "$(dirname "$0")")

# Numba keys its cache by processor model, so name a family that the builder and the nodes share.
if [ -z "${NUMBA_CPU_NAME:-}" ]; then
    NUMBA_CPU_NAME=x86-64-v3
    for feature in abm avx2 bmi1 bmi2 f16c fma movbe xsave; do
        grep -qsw "$feature" /proc/cpuinfo || NUMBA_CPU_NAME=generic
    done
fi
export NUMBA_CPU_NAME NUMBA_CPU_FEATURES="${NUMBA_CPU_FEATURES:-}"

# Numba will not even read a cache that it cannot write to, so it gets a copy.
export GRIDCOMMIT_CACHE_DIR="${GRIDCOMMIT_CACHE_DIR:-${TMPDIR:-/tmp}/gridcommit-kernels}"
for built in "$root"/kernels/kernels-*; do
    copy="$GRIDCOMMIT_CACHE_DIR/${built##*/}"
    if [ -d "$built" ] && [ ! -d "$copy" ]; then
        mkdir -p "$GRIDCOMMIT_CACHE_DIR"
        # By a rename, so that a container killed meanwhile does not restart on half a copy.
        partial=$(mktemp -d "$copy.XXXXXX")
        cp -R "$built/." "$partial"
        mv -T "$partial" "$copy" || rm -r "$partial"
    fi
done

exec "$root/venv/bin/gridcommit" "$@"
