#!/bin/sh
# Usage: need-packages.sh PACKAGE...
# On Debian and Ubuntu, installs those of the packages that are missing. Elsewhere, names them.
set -eu

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This needs your system's equivalents of these Debian packages: $*"
    exit 0
fi

missing=
for package; do
    case $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) in
    installed*) ;;
    *) missing="$missing $package" ;;
    esac
done
[ -n "$missing" ] || exit 0

echo "Installing missing packages:$missing"
if [ "$(id -u)" -eq 0 ]; then
    as_root="env"
elif command -v sudo >/dev/null; then
    as_root="sudo env"
else
    echo "Cannot install without root or sudo. As root, run: apt-get install$missing" >&2
    exit 1
fi

apt() {
    $as_root DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
}
apt update || echo "Could not refresh the package lists; trying the present ones." >&2
# shellcheck disable=SC2086 # one word for each package
apt install -y --no-install-recommends $missing >/dev/null
