#!/bin/sh
# Usage: with-wine.sh FOLDER COMMAND...
# Runs the command with a Wine of its own in FOLDER, which is shut down afterwards.
set -eu

mkdir -p "$1"
WINEPREFIX=$(cd "$1" && pwd)
shift
# No Mono, no Gecko, no desktop entries. Wine names files by the locale, which must be UTF-8.
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe=' \
    LC_ALL=C.UTF-8
unset DISPLAY TMPDIR

# Started here, because services that a test started would hold its output open after it ends.
trap 'wineserver --kill || true' EXIT
trap 'exit 130' INT TERM
log=$WINEPREFIX/boot.log
{ wineserver --persistent && wine wineboot; } </dev/null >"$log" 2>&1 || { cat "$log"; exit 1; }
"$@"
