#!/bin/sh
# Remakes samples.zip with OpenFOAM (v1912): a graded channel of 8 x 5 x 1 cells under a moving lid,
# in every layout that the tests read. WM_PROJECT_DIR must be set.
. "$(dirname "$0")/workshop.sh"

put ascii/system/blockMeshDict dictionary <<'END'
vertices ((0 0 0) (2 0 0) (2 1.3 0) (0 1 0) (0 0 0.1) (2 0 0.1) (2 1.3 0.1) (0 1 0.1));
blocks (hex (0 1 2 3 4 5 6 7) (8 5 1) simpleGrading (2 3 1));
boundary (
    left { type patch; faces ((0 4 7 3)); }
    right { type patch; faces ((1 2 6 5)); }
    floor { type wall; faces ((0 1 5 4)); }
    movingWall { type wall; faces ((3 7 6 2)); }
    sides { type empty; faces ((0 3 2 1) (4 5 6 7)); }
);
END
put ascii/system/controlDict dictionary <<'END'
application icoFoam; startFrom startTime; startTime 0; stopAt endTime; endTime 0.2; deltaT 0.02;
writeControl timeStep; writeInterval 5; writeFormat ascii; writePrecision 12; writeCompression off;
END
put ascii/system/fvSchemes dictionary <<'END'
ddtSchemes { default Euler; }
gradSchemes { default Gauss linear; }
divSchemes { default Gauss linear; }
laplacianSchemes { default Gauss linear corrected; }
interpolationSchemes { default linear; }
snGradSchemes { default corrected; }
END
put ascii/system/fvSolution dictionary <<'END'
solvers {
    "p.*" { solver PCG; preconditioner DIC; tolerance 1e-12; relTol 0; }
    U { solver PBiCGStab; preconditioner DILU; tolerance 1e-12; relTol 0; }
}
PISO { nCorrectors 2; nNonOrthogonalCorrectors 1; }
END
put ascii/system/decomposeParDict dictionary <<'END'
numberOfSubdomains 2; method simple; simpleCoeffs { n (2 1 1); delta 0.001; }
END
echo 'nu 0.05;' | put ascii/constant/transportProperties dictionary
put ascii/0/U volVectorField <<'END'
dimensions [0 1 -1 0 0 0 0];
internalField uniform (0 0 0);
boundaryField {
    left { type fixedValue; value uniform (1 0 0); }
    right { type zeroGradient; }
    floor { type noSlip; }
    movingWall { type fixedValue; value uniform (2 0.3 0); }
    sides { type empty; }
}
END
put ascii/0/p volScalarField <<'END'
dimensions [0 2 -2 0 0 0 0];
internalField uniform 0;
boundaryField {
    "(left|floor|movingWall)" { type zeroGradient; }
    right { type fixedValue; value uniform 0; }
    sides { type empty; }
}
END

run blockMesh -case ascii
for layout in binary gzipped polyhedra; do cp -r ascii $layout; done
sed -i 's/writeFormat ascii/writeFormat binary/' binary/system/controlDict
sed -i 's/writeCompression off/writeCompression on/' gzipped/system/controlDict
for layout in binary gzipped; do
    rm -r $layout/constant/polyMesh
    run blockMesh -case $layout
done
for layout in ascii binary gzipped; do run icoFoam -case $layout; done

cp -r binary decomposed
run decomposePar -case decomposed -time 0:
rm -r decomposed/0.*

run foamToVTK -case ascii -time 0.1:
mv ascii/VTK xml
run foamToVTK -case ascii -legacy -time 0.1:
mv ascii/VTK legacy

# The dual of a mesh three cells deep is made of polyhedra; OpenFOAM's own centroids go with it.
sed -i 's/(8 5 1)/(3 3 3)/; s/type empty/type wall/' polyhedra/system/blockMeshDict
sed -i 's/type empty/type zeroGradient/' polyhedra/0/U polyhedra/0/p
run blockMesh -case polyhedra
mv polyhedra/0 initial
run polyDualMesh -case polyhedra -overwrite 60
rm -rf polyhedra/0
mv initial polyhedra/0
run postProcess -case polyhedra -func writeCellCentres
rm polyhedra/0/C? polyhedra/constant/polyMesh/*Zones

rm log
find . -name phi -o -name phi.gz -o -name uniform -o -name '*ProcAddressing' | xargs rm -r
rm -f "$here/samples.zip"
python3 -m zipfile -c "$here/samples.zip" ./*
