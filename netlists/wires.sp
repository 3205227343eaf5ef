Two copper wires side by side in oxide
* ohmcap extract wires.sp -o wires.sub    their RC model, as a subcircuit
* ohmcap run wires.sp --param gap=1       the operating point of the circuit below
.units um
.param length=100 width=0.5 height=0.8 gap=0.5
.medium epsr=3.9

.conductor a box 0 0 0 {length} {width} {height} material=copper
.terminal a1 a face xmin
.terminal a2 a face xmax

.conductor b box 0 {width + gap} 0 {length} {2 * width + gap} {height} material=copper
.terminal b1 b face xmin
.terminal b2 b face xmax

* Wire a carries a current. Wire b is left floating.
V1 a1 0 1
R1 a2 0 50
.op
.end
