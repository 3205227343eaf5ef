Inverters driving coupled lines: line a switches, and line b, held low, picks up a glitch
* ohmcap run inverters.sp -o inverters.raw
.include coupled-lines.sp

.model nfet nmos level=1 vto=0.45 kp=250u lambda=0.08 tox=4n cgso=0.3n cgdo=0.3n
.model pfet pmos level=1 vto=-0.45 kp=90u lambda=0.1 tox=4n cgso=0.3n cgdo=0.3n
.subckt inverter in out vdd size=1
Mp out in vdd vdd pfet w={size*1u} l=0.18u
Mn out in 0 0 nfet w={size*0.5u} l=0.18u
.ends

Vdd vdd 0 1.8
Vin in 0 pulse(1.8 0 0.1n 0.1n 0.1n 1.4n 4n)

Xdrive_a in a_near vdd inverter size=2
Xdrive_b vdd b_near vdd inverter size=2
Xsense_a a_far a_out vdd inverter
Xsense_b b_far b_out vdd inverter

.tran 5p 3n
.end
