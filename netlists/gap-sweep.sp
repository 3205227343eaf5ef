The capacitance of two plates against their gap
* ohmcap extract gap-sweep.sp -o gap.csv
.units mm
.param gap=1
.conductor bottom box 0 0 -0.1 10 10 0
.conductor top box 0 0 {gap} 10 10 {gap + 0.1}
.step param gap 0.5 2 0.5
.end
