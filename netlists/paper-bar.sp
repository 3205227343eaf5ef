A rectangular bar of any conductivity (Sharma and Triverio, second example)
* ohmcap run paper-bar.sp --param conductivity=0.01
* The resistance is length / (conductivity x area).
.units um
.param conductivity=5.8e7
.conductor bar box 0 0 0 400 20 20 sigma={conductivity}
.terminal left bar face xmin
.terminal right bar face xmax

V1 in right 1
R1 in left 50
.op
.end
