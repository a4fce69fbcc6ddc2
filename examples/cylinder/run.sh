#!/bin/sh
# From an icoFoam cylinder wake, through virtual PTV, to a picture of the pressure's error.
# Usage: run.sh [FOLDER]    Everything is written there (default: cylinder_run); a solved case is reused.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
folder=${1:-cylinder_run}
mkdir -p "$folder"
cd "$folder"

if [ ! -d case/50 ]; then
    command -v icoFoam > /dev/null || { echo "icoFoam is not on the PATH: install OpenFOAM." >&2; exit 2; }
    # Debian's and Ubuntu's package does not set this itself.
    export WM_PROJECT_DIR="${WM_PROJECT_DIR:-/usr/share/openfoam}"
    cp -R "$here/case" .
    for program in blockMesh icoFoam; do
        echo "Running $program"
        $program -case case > $program.log 2>&1 || { tail $program.log >&2; exit 1; }
    done
fi

vtkhhd experiment case -o tracks.vtp --rho 998 --time 49.5 --bounds -0.01 0.03 -0.01 0.01 \
    --particles 10000 --frames 5 --dt 0.1 --noise 0.01
vtkhhd pressure tracks.vtp -o pressure.vtu --rho 998 --nu 1e-6 --time 49.5
vtkhhd compare pressure.vtu case -o comparison.vtu --plot comparison.png
