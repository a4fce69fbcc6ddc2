#!/bin/sh
# Makes solved.zip: the mesh and three times, to five digits, of the case that run.sh solved.
# Usage: pack.sh CASE
set -eu
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -R "$1/constant" "$1/system" "$1"/49.[456] "$work"
cd "$work"
find 49.* -mindepth 1 ! -name U ! -name p -delete
sed -i 's/^writeFormat.*/writeFormat ascii; writePrecision 5;/' system/controlDict
WM_PROJECT_DIR="${WM_PROJECT_DIR:-/usr/share/openfoam}" foamFormatConvert -constant > /dev/null
python3 -m zipfile -c "$here/solved.zip" ./*
