#!/bin/sh
# Usage: check-compiler.sh COMPILER [FLAG...]
# Names the compiler or each header that the build needs and cannot find.
set -eu

if ! command -v "$1" >/dev/null; then
    echo "texsim: building needs a C compiler (GCC or Clang), and '$1' was not found." >&2
    echo "Set CC, or on Debian and Ubuntu: sudo apt install gcc libc6-dev libsqlite3-dev libstb-dev" >&2
    exit 1
fi

if printf '#include <%s>\n' stdio.h sqlite3ext.h stb_image.h | "$@" -E -x c - >/dev/null 2>&1; then
    exit 0
fi

# A compiler that fails on an empty file has some other trouble, and explains it best itself.
if ! "$@" -E -x c /dev/null >/dev/null; then
    echo "texsim: the C compiler '$1' does not run with these flags." >&2
    exit 1
fi

while read -r header package otherwise; do
    printf '#include <%s>\n' "$header" | "$@" -E -x c - >/dev/null 2>&1 && continue
    echo "texsim: building needs the header $header, which was not found." >&2
    echo "On Debian and Ubuntu: sudo apt install $package. Elsewhere, $otherwise." >&2
    # Without the C library's headers, the others cannot be told apart.
    [ "$header" != stdio.h ] || break
done <<END
stdio.h libc6-dev install the C library's development package
sqlite3ext.h libsqlite3-dev install SQLite's development package or set CPPFLAGS=-Ifolder
stb_image.h libstb-dev set STB_DIR to the folder that holds it
END
exit 1
