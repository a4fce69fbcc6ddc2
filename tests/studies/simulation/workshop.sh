# Sourced by the scripts that make the samples: a folder to work in, and two helpers.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

put() { # FILE CLASS, with the entries on standard input
    mkdir -p "$(dirname "$1")"
    { echo "FoamFile { version 2.0; format ascii; class $2; object $(basename "$1"); }"; cat; } > "$1"
}

run() { "$@" > log 2>&1 || { cat log; exit 1; }; }
