#!/bin/sh
# Usage: with-wine.sh COMMAND...
# Runs the command with a Wine of its own. That is not kept in build/, since it is large and holds
# a link to the root folder.
set -eu

WINEPREFIX=$(mktemp -d)
# No Mono, no Gecko, no desktop entries. Wine names files by the locale, which must be UTF-8.
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe=' \
    LC_ALL=C.UTF-8
unset DISPLAY TMPDIR
trap 'wineserver --kill || true; wineserver --wait; rm -rf "$WINEPREFIX"' EXIT
trap 'exit 130' INT TERM

# Started here, because services that a test started would hold its output open after it ends.
log=$WINEPREFIX/boot.log
{ wineserver --persistent && wine wineboot; } </dev/null >"$log" 2>&1 || { cat "$log"; exit 1; }
"$@"
