* Two polysilicon lines side by side in oxide, 20 kOhm each
* ohmcap extract coupled-lines.sp --bandwidth 10g -o lines.sub
.units um
.param length=200 width=0.5 space=0.5 thickness=0.2
.medium epsr=3.9
.material poly sigma=1e5

.conductor a box 0 0 0 {length} {width} {thickness} material=poly
.terminal a_near a face xmin
.terminal a_far a face xmax

.conductor b box 0 {width+space} 0 {length} {2*width+space} {thickness} material=poly
.terminal b_near b face xmin
.terminal b_far b face xmax
