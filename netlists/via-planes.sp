A plated via through two ground planes, each with an antipad
* ohmcap extract via-planes.sp --param antipad=0.5
.units mm
.param drill=0.15 plating=0.025 pad=0.3 antipad=0.4 board=1.2
.medium epsr=4.3

.conductor gnd box -2 -2 0.3 2 2 0.3 array=(2 0 0 {board - 0.6})
.subtract gnd cylinder 0 0 0 0 0 {board} {antipad}

.conductor via cylinder 0 0 0 0 0 {board} {drill}
.conductor via cylinder 0 0 0 0 0 0.035 {pad} array=(2 0 0 {board - 0.035})
.subtract via cylinder 0 0 0 0 0 {board} {drill - plating}
.end
