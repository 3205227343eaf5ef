A finger capacitor in oxide, with three fingers on each comb
* ohmcap extract finger-capacitor.sp --param space=0.3
.units um
.param length=5 width=0.2 space=0.2
.param pitch={width + space} span={6 * pitch - space} bottom=1.4 top=1.76
.groundplane 0
.layer 0 6 epsr=4.1

.conductor plus box {-width} 0 {bottom} 0 {span} {top}
.conductor plus box 0 {0 * pitch} {bottom} {length} {0 * pitch + width} {top}
.conductor plus box 0 {2 * pitch} {bottom} {length} {2 * pitch + width} {top}
.conductor plus box 0 {4 * pitch} {bottom} {length} {4 * pitch + width} {top}

.conductor minus box {length + space} 0 {bottom} {length + pitch} {span} {top}
.conductor minus box {space} {1 * pitch} {bottom} {length + space} {1 * pitch + width} {top}
.conductor minus box {space} {3 * pitch} {bottom} {length + space} {3 * pitch + width} {top}
.conductor minus box {space} {5 * pitch} {bottom} {length + space} {5 * pitch + width} {top}
.end
