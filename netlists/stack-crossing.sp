A wire crossing two others in a stack like that of the sky130 process
* ohmcap extract stack-crossing.sp -o crossing.spef
* The heights and permittivities are rounded, and conformal films are left out. The substrate is a ground plane.
.units um
.groundplane 0
.layer 0 0.94 epsr=3.9
.layer 0.94 1.01 epsr=7.3
.layer 1.01 1.38 epsr=4.05
.layer 1.38 2.01 epsr=4.5
.layer 2.01 2.79 epsr=4.2
.layer 2.79 4.02 epsr=4.1
.layer 4.02 5.37 epsr=4
.layer 5.37 5.46 epsr=3.9
.layer 5.46 6 epsr=7.5

* 125 milliohms per square, 0.36 um thick
.material metal sigma=2.22e7

.conductor left box -0.21 -3 1.38 -0.07 3 1.74 material=metal
.conductor right box 0.07 -3 1.38 0.21 3 1.74 material=metal
.conductor over box -3 -0.07 2.01 3 0.07 2.37 material=metal
.terminal west over face xmin
.terminal east over face xmax
.end
