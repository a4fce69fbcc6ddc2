#!/bin/sh
# Remakes flows.zip with OpenFOAM (v1912): four small flows, solved as their users would. WM_PROJECT_DIR must be set.
. "$(dirname "$0")/workshop.sh"

field() { # FILE DIMENSIONS VALUE, with the patches' conditions on standard input
    case $3 in "("*) class=volVectorField ;; *) class=volScalarField ;; esac
    { echo "dimensions [$2 0 0 0]; internalField uniform $3; boundaryField {"; cat
      echo 'sides { type empty; } "front|back" { type wedge; } axis { type empty; } }'; } | put "$1" $class
}
system() { # CASE DDT CONVECTION END STEP WRITE
    echo "startFrom startTime; startTime 0; stopAt endTime; endTime $4; deltaT $5; writeControl timeStep;
          writeInterval $6; writeFormat ascii; writePrecision 8; maxCo 1; maxAlphaCo 1;" |
        put "$1/system/controlDict" dictionary
    put "$1/system/fvSchemes" dictionary <<END
ddtSchemes { default $2; }
gradSchemes { default Gauss linear; }
divSchemes {
    default Gauss linear; div(phi,U) Gauss $3; div(phi,alpha) Gauss vanLeer;
    div(phi,k) bounded Gauss upwind; div(phi,epsilon) bounded Gauss upwind;
}
laplacianSchemes { default Gauss linear corrected; }
interpolationSchemes { default linear; }
snGradSchemes { default corrected; }
END
    put "$1/system/fvSolution" dictionary <<'END'
solvers {
    "(p|p_rgh|pcorr)(Final)?" { solver PCG; preconditioner DIC; tolerance 1e-10; relTol 0.001; }
    "(U|T|k|epsilon)(Final)?" { solver PBiCGStab; preconditioner DILU; tolerance 1e-10; relTol 0.01; }
    "alpha.*" { nAlphaCorr 1; nAlphaSubCycles 1; cAlpha 1; }
}
SIMPLE { pRefCell 0; pRefValue 0; }
PIMPLE { nCorrectors 3; momentumPredictor no; }
relaxationFactors { fields { "p|p_rgh" 0.3; } equations { "U|T|k|epsilon" 0.7; } }
END
    echo 'simulationType laminar;' | put "$1/constant/turbulenceProperties" dictionary
}
box() { # CASE WIDTH HEIGHT CELLS, with the patches on standard input
    { echo "vertices ((0 0 0) ($2 0 0) ($2 $3 0) (0 $3 0) (0 0 0.01) ($2 0 0.01) ($2 $3 0.01) (0 $3 0.01));
            blocks (hex (0 1 2 3 4 5 6 7) ($4 1) simpleGrading (1 1 1));
            defaultPatch { name sides; type empty; } boundary ("; cat; echo ');'; } |
        put "$1/system/blockMeshDict" dictionary
    echo 'dimensions [0 1 -2 0 0 0 0]; value (0 -9.81 0);' | put "$1/constant/g" uniformDimensionedVectorField
}

# pipe: a wedge of 5 degrees about x, of radius 0.5, driven by dp/dx = -1.6. Poiseuille's speed on the axis is 1.
system pipe steadyState linear 1500 1 1500
put pipe/system/blockMeshDict dictionary <<'END'
vertices ((0 0 0) (2 0 0) (2 0.5 -0.02183047) (0 0.5 -0.02183047) (2 0.5 0.02183047) (0 0.5 0.02183047));
blocks (hex (0 1 2 3 0 1 4 5) (24 12 1) simpleGrading (1 1 1));
boundary (
    inlet { type patch; faces ((0 0 5 3)); }
    outlet { type patch; faces ((1 2 4 1)); }
    wall { type wall; faces ((3 5 4 2)); }
    back { type wedge; faces ((0 3 2 1)); }
    front { type wedge; faces ((0 1 4 5)); }
    axis { type empty; faces ((0 1 1 0)); }
);
END
echo 'transportModel Newtonian; nu 0.1;' | put pipe/constant/transportProperties dictionary
echo '"inlet|outlet" { type zeroGradient; } wall { type noSlip; }' | field pipe/0/U "0 1 -1 0" "(0.5 0 0)"
field pipe/0/p "0 2 -2 0" 0 <<'END'
inlet { type fixedValue; value uniform 3.2; } outlet { type fixedValue; value uniform 0; } wall { type zeroGradient; }
END

# step: k-epsilon behind a step of height 1, at a Reynolds number of 100,000.
system step steadyState "linearUpwind grad(U)" 800 1 800
put step/system/blockMeshDict dictionary <<'END'
vertices (
    (0 0 0) (12 0 0) (-2 1 0) (0 1 0) (12 1 0) (-2 3 0) (0 3 0) (12 3 0)
    (0 0 1) (12 0 1) (-2 1 1) (0 1 1) (12 1 1) (-2 3 1) (0 3 1) (12 3 1)
);
blocks (
    hex (0 1 4 3 8 9 12 11) (60 10 1) simpleGrading (1 1 1)
    hex (2 3 6 5 10 11 14 13) (10 20 1) simpleGrading (1 1 1)
    hex (3 4 7 6 11 12 15 14) (60 20 1) simpleGrading (1 1 1)
);
defaultPatch { name sides; type empty; }
boundary (
    inlet { type patch; faces ((2 10 13 5)); }
    outlet { type patch; faces ((1 4 12 9) (4 7 15 12)); }
    walls { type wall; faces ((2 3 11 10) (0 8 11 3) (0 1 9 8) (5 13 14 6) (6 14 15 7)); }
);
END
echo 'transportModel Newtonian; nu 1e-5;' | put step/constant/transportProperties dictionary
echo 'simulationType RAS; RAS { RASModel kEpsilon; turbulence on; }' | put step/constant/turbulenceProperties dictionary
through='inlet { type fixedValue; value $internalField; } outlet { type zeroGradient; }'
echo "$through walls { type noSlip; }" | field step/0/U "0 1 -1 0" "(1 0 0)"
echo "$through walls { type kqRWallFunction; value uniform 0.01; }" | field step/0/k "0 2 -2 0" 0.01
echo "$through walls { type epsilonWallFunction; value uniform 1e-3; }" | field step/0/epsilon "0 2 -3 0" 1e-3
field step/0/nut "0 2 -1 0" 0 <<'END'
"inlet|outlet" { type calculated; value uniform 0; } walls { type nutkWallFunction; value uniform 0; }
END
echo '"inlet|walls" { type zeroGradient; } outlet { type fixedValue; value uniform 0; }' | field step/0/p "0 2 -2 0" 0

# cavity: air between a warm and a cold wall, at a Rayleigh number of 7,000.
system cavity steadyState linear 1000 1 1000
box cavity 0.02 0.02 "24 24" <<'END'
warm { type wall; faces ((0 4 7 3)); } cold { type wall; faces ((1 2 6 5)); }
lids { type wall; faces ((0 1 5 4) (3 7 6 2)); }
END
echo 'transportModel Newtonian; nu 1.5e-5; beta 3e-3; TRef 300; Pr 0.7; Prt 0.85;' |
    put cavity/constant/transportProperties dictionary
walls='"warm|cold|lids"'
echo "$walls { type noSlip; }" | field cavity/0/U "0 1 -1 0" "(0 0 0)"
echo "$walls { type fixedFluxPressure; value uniform 0; }" | field cavity/0/p_rgh "0 2 -2 0" 0
echo "$walls { type calculated; value uniform 0; }" | field cavity/0/alphat "0 2 -1 0" 0
field cavity/0/T "0 0 0 1" 300 <<'END'
warm { type fixedValue; value uniform 305; } cold { type fixedValue; value uniform 295; } lids { type zeroGradient; }
END

# tank: water under air, which sloshes from a step in its level.
system tank Euler "linearUpwind grad(U)" 0.22 0.002 10
box tank 0.4 0.3 "28 21" <<'END'
walls { type wall; faces ((0 4 7 3) (1 2 6 5) (0 1 5 4)); } top { type patch; faces ((3 7 6 2)); }
END
put tank/constant/transportProperties dictionary <<'END'
phases (water air); sigma 0;
water { transportModel Newtonian; nu 1e-6; rho 1000; } air { transportModel Newtonian; nu 1.5e-5; rho 1; }
END
echo 'walls { type slip; } top { type pressureInletOutletVelocity; value uniform (0 0 0); }' |
    field tank/0/U "0 1 -1 0" "(0 0 0)"
echo 'walls { type fixedFluxPressure; value uniform 0; } top { type totalPressure; p0 uniform 0; }' |
    field tank/0/p_rgh "1 -1 -2 0" 0
echo '"walls|top" { type zeroGradient; }' | field tank/0/alpha.water "0 0 0 0" 0
put tank/system/setFieldsDict dictionary <<'END'
regions (boxToCell { boxes ((0 0 0) (0.2 0.215 1) (0 0 0) (0.4 0.186 1)); fieldValues (volScalarFieldValue alpha.water 1); });
defaultFieldValues (volScalarFieldValue alpha.water 0);
END

for flow in pipe step cavity tank; do run blockMesh -case $flow; done
run simpleFoam -case pipe
run simpleFoam -case step
run buoyantBoussinesqSimpleFoam -case cavity
run setFields -case tank
run interFoam -case tank

rm -r log ./*/0 tank/0.0* tank/0.1 tank/0.1[246]
find . -name phi -o -name 'alphaPhi*' -o -name alphat -o -name epsilon -o -name uniform | xargs rm -r
rm -f "$here/flows.zip"
python3 -m zipfile -c "$here/flows.zip" ./*
