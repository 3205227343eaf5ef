every linear element
.param r0 = 1k * scale  scale='max(2, sqrt(9))' on=1
.func series(a, b) {a + b}
.conductor plate box 0 0 0 5µm 5u 1mil
.global vdd
.subckt divider in out params: top=1k bottom={top/2}
.param total={series(top, bottom)}
R1 in out {top}
R2 out 0 'total - top' m=2
.if (top > 1k && on)
C1 out vdd 1p ic=0
.else
L1 out mid 1n
R3 mid 0 r=1meg
.endif
.ends
V1 vdd 0 dc 1.5 ac 1 90
V2 in 0 pulse(0.5 1 1n 1n 1n 5n 10n)
I1 0 plate sin(1u 1u 1meg) $ a comment
X1 in plate divider top={on ? r0 : -2**2}
X2 vdd plate divider m=3
E1 e 0 plate 0 2
F1 e 0 V1 0.5
G1 plate 0 in e 1m
H1 h 0 V2 50
Rh h 0 1k
.step dec param on 1 10 1
.op
.dc V1 0 1 0.25 I1 0 2u 1u
.ac dec 10 1 1g
.tran 1n 10n 0 0.5n uic
