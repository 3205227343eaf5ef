A transmon on a finite chip in a package: two pads in a pocket of the ground plane
* ohmcap extract transmon.sp --param gap=40
* The charging energy is e^2/2C, where C is the capacitance across the pads once both float.
.units um
.param width=400 height=100 gap=60 clear=120 half=600
.param x={width / 2 + clear} y={gap / 2 + height + clear}

.dielectric chip box {-half} {-half} -500 {half} {half} 0 epsr=11.45
.conductor gnd box {-half} {-half} 0 {half} {half} 0
.subtract gnd box {-x} {-y} 0 {x} {y} 0
.conductor gnd box {-half} {-half} -500 {half} {half} 700 wall=0

.subckt pad metal
.conductor metal box {-width / 2} {gap / 2} 0 {width / 2} {gap / 2 + height} 0
.ends
X1 upper pad
X2 lower pad mirror=y
.end
