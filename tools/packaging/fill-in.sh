#!/bin/sh
# Usage: fill-in.sh TEMPLATE NAME=VALUE...
# Prints the template with each @NAME@ replaced by its value.
set -eu

text=$(cat "$1")
shift
for pair; do
    value=$(printf '%s\n' "${pair#*=}" | sed 's/[\\&|]/\\&/g')
    text=$(printf '%s\n' "$text" | sed "s|@${pair%%=*}@|$value|g")
done
printf '%s\n' "$text"
