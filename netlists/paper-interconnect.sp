Part of an interconnect network on three levels (Sharma and Triverio, fifth example)
* ohmcap run paper-interconnect.sp --param conductivity=1e3
* The segments and vias have the paper's sizes. Their number and arrangement are ours: two rails, two straps across
* them, and two wide segments on top. Current enters by one wide segment and leaves by the other.
.units um
.param conductivity=1e7
.material metal sigma={conductivity}

* The rails
.conductor net box 0 4 0 28 6 2 material=metal
.conductor net box 0 22 0 28 24 2 material=metal
* Vias, and the straps
.conductor net box 4.5 4 2 5.5 6 4 material=metal
.conductor net box 22.5 4 2 23.5 6 4 material=metal
.conductor net box 4.5 22 2 5.5 24 4 material=metal
.conductor net box 22.5 22 2 23.5 24 4 material=metal
.conductor net box 4 0 4 6 28 6 material=metal
.conductor net box 22 0 4 24 28 6 material=metal
* Vias, and the wide segments
.conductor net box 4 9 6 6 10 8 material=metal
.conductor net box 22 18 6 24 19 8 material=metal
.conductor net box -14 8 8 14 11 10 material=metal
.conductor net box 14 17 8 42 20 10 material=metal
.terminal west net face xmin
.terminal east net face xmax

V1 in east 1
R1 in west 50
.op
.end
