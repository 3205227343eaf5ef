A via with two pads and two traces (Sharma and Triverio, fourth example)
* ohmcap run paper-via.sp --param conductivity=1e3
* The sizes are the paper's. We measure each trace's 1.1 mm from the axis, and let the two leave on opposite sides.
.units um
.param conductivity=1e7
.material metal sigma={conductivity}

.conductor via cylinder 0 0 -400 0 0 400 200 material=metal
.conductor via cylinder 0 0 187.5 0 0 212.5 600 material=metal
.conductor via box 0 -250 187.5 1100 250 212.5 material=metal
.conductor via cylinder 0 0 -212.5 0 0 -187.5 600 material=metal
.conductor via box -1100 -250 -212.5 0 250 -187.5 material=metal
.terminal top via face xmax
.terminal bottom via face xmin

V1 in bottom 1
R1 in top 50
.op
.end
