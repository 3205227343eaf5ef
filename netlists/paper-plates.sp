Resistance and capacitance of two copper plates in one solve (Sharma and Triverio, sixth example)
* ohmcap extract paper-plates.sp --param contact=50
* The paper's text puts the plates 50 um apart centre to centre, but its capacitances belong to 50 um face to face.
* `contact` is the width of the terminals. The paper's small ones are a few triangles; we take 50 um for them.
.units um
.param side=500 contact={side}
.param from={(side - contact) / 2} to={(side + contact) / 2}

.conductor a box 0 0 0 {side} {side} 10 material=copper
.terminal a1 a within 0 {from} 0 0 {to} 10
.terminal a2 a within {side} {from} 0 {side} {to} 10

.conductor b box 0 0 60 {side} {side} 70 material=copper
.terminal b1 b within 0 {from} 60 0 {to} 70
.terminal b2 b within {side} {from} 60 {side} {to} 70

V1 in b1 1
R1 in a1 50
R2 a2 b2 50
.op
.end
