A circuit, an applied potential and a given charge together (Sharma and Triverio, seventh example)
* ohmcap run paper-mixed.sp
* The sizes and excitations are the paper's. The positions and the two resistors are ours.
.units um
.material resistive sigma=10

.conductor a box 0 0 0 400 20 20 material=resistive
.terminal a1 a face xmin
.terminal a2 a face xmax
.conductor b box 0 40 0 400 60 20 material=resistive
.terminal b1 b face xmin
.terminal b2 b face xmax
V1 in b1 1
R1 in a1 50
R2 a2 b2 50

.conductor cube box 150 200 -40 250 300 60 material=resistive
.terminal tap cube near 200 250 60
V2 tap 0 -1

.param distance=700
.conductor ball sphere 200 {-distance} 10 50 material=resistive
.charge ball 0.01p
.op
.end
