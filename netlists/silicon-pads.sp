Two bond pads on oxide over doped silicon
* ohmcap extract silicon-pads.sp                   at DC the silicon is at node 0
* ohmcap extract silicon-pads.sp --bandwidth 10g -o pads.sub    its resistance then counts too
.units um
.param side=80 space=40 oxide=5
.layer -inf 0 epsr=11.9 sigma=10
.layer 0 {oxide} epsr=3.9

.conductor left box {-space / 2 - side} 0 {oxide} {-space / 2} {side} {oxide + 1}
.conductor right box {space / 2} 0 {oxide} {space / 2 + side} {side} {oxide + 1}
.end
