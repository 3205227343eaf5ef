A copper microstrip of about 50 ohms on FR-4
* ohmcap extract microstrip.sp --param length=20
.units mm
.param length=10 width=0.35 height=0.2 thickness=0.035
.groundplane 0
.layer 0 {height} epsr=4.3

.conductor trace box 0 0 {height} {length} {width} {height + thickness} material=copper
.terminal near trace face xmin
.terminal far trace face xmax
.end
