every geometry card, café
.units um
.param w=2 pitch={2*w} ; a comment
.material ito sigma=1d6 epsr=4
.medium epsr=1.5 sigma=1e-9
.conductor Fläche box 0 0 1 10 {w} 1.5 material=copper
.conductor Fläche prism 1 1.5 0 0 -3 0 -3 4 material=ito
.conductor ball sphere 0 20 5 2 inner=1.5
.conductor rod cylinder 20 0 1 20 0 9 0.5 sigma=2.5E+3
.terminal a Fläche face xmax
.terminal b Fläche within -3 0 1
+ -3 4 1.5
.terminal c rod face start
.terminal gnd rod near 20 0 9 0.25 // another
.dielectric coat sphere 0 20 5 3 epsr=3.9
.layer -inf 1 epsr=11.9 sigma=10
.groundplane -5
.charge ball 2f
.pointcharge 0 -9 9 1.5p
.field 0 0 1k
.probe tip point 0 0 8
.probe path line 0 0 8 9 0 8 4
.probe cut plane 0 0 8 9 9 8 3 2
.step param w 1 2 0.5
.end
