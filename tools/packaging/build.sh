#!/bin/sh
# Usage: build.sh MAKE_ARGUMENT...
# How pip and npm run make: GNU make under either of its names, on all cores.
set -eu

make=$(command -v gmake || command -v make) || {
    echo "texsim: building needs GNU make, which is not on the PATH." >&2
    echo "On Debian and Ubuntu: sudo apt install make gcc libc6-dev libsqlite3-dev libstb-dev" >&2
    exit 1
}
cores=$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
# BUILD is given because other tools, such as conda's compilers, export that name.
exec "$make" -j"$cores" BUILD=build "$@"
