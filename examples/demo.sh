#!/bin/sh
# Usage: demo.sh EXTENSION FOLDER
# Copies the example images to FOLDER and runs demo.sql there, in the sqlite3 shell.
set -eu

examples=$(cd "$(dirname "$0")" && pwd)
folder=$2
mkdir -p "$folder"
# With their times kept, a second import finds the files unchanged.
cp -Rp "$examples/images/textures.csv" "$examples/images/query.jpg" "$examples/images/tiles" \
    "$examples/scenes/pictures" "$examples/scenes/snippet.jpg" \
    "$folder"
# Removed first, since a shell that has the old copy loaded would crash if it were overwritten.
rm -f "$folder/$(basename "$1")"
cp "$1" "$folder"

(cd "$folder" && sqlite3 -bail -init /dev/null -cmd '.load ./texsim' textures.db <"$examples/demo.sql")

echo
echo "The sheet:    $folder/matches.png"
echo "The snippet:  $folder/found.png"
echo "Try your own: cd $folder && sqlite3 -cmd '.load ./texsim' textures.db"
echo "In a browser: make gallery"
