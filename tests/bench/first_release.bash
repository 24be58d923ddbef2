# shellcheck shell=bash
# The first release is the yardstick for the size of a file and for reading it in order. This builds
# it once, from the project's history.

export FIRST_RELEASE=$PWD/first-release/build/fermata
if [[ ! -x $FIRST_RELEASE ]]; then
    mkdir -p first-release
    git -C "$(dirname "${BASH_SOURCE[0]}")/../.." archive 1508e7a | tar -x -C first-release
    env -u MAKEFLAGS make -s -j "$(nproc)" -C first-release program >&2
fi

# as_first_release TRACE COPY [OPTION...]: the same records, as that release stores them.
as_first_release() {
    fermata convert "$1" -o - --to csv 2>/dev/null | "$FIRST_RELEASE" convert - -o "${@:2}"
}
