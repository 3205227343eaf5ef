A comb drive over a ground plane, and the force that pulls its rotor in
* ohmcap run comb-drive.sp --param travel=4
.units um
.param fingers=3 width=2 gap=2 length=20 overlap=8 travel=0
.param pitch={2 * (width + gap)}
.groundplane 0

* A comb whose fingers point along x, and are centred on y = 0.
.subckt comb metal n=1
.param side={((n - 1) * pitch + width) / 2}
.conductor metal box -4 {-side} 2 0 {side} 4
.conductor metal box 0 {-side} 2 {length} {width - side} 4 array=({n} 0 {pitch} 0)
.ends
Xstator drive comb n={fingers + 1}
Xrotor 0 comb n={fingers} rotate=180 move=({2 * length - overlap - travel} 0 0)

V1 drive 0 30
.op
.end
