#!/bin/sh
# Usage: offline.sh COMMAND...
# Runs a command with loopback as its only network, where the system allows that. Whatever its
# flags, Chromium asks the kernel for a route to a public IPv6 address.
set -eu

if unshare --map-root-user --net ip link set lo up 2>/dev/null; then
    exec unshare --map-root-user --net sh -c 'ip link set lo up && exec "$@"' sh "$@"
fi
echo "No network namespace is available, so the browser runs on this machine's own network."
exec "$@"
