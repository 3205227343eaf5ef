* devices, a library in the same file, and commands
.lib typical
.model nch.1 nmos (level=1 vto={vt} kp=2d-4)
.param vt=0.7 spread={agauss(0, 1, 3)}
.endl typical
.lib devices.sp typical
.options reltol=1e-4
.temp 50
.subckt pad top x=0
.conductor top box {x} 0 0 {x+1cm} 1cm 1mm
.ends pad
Xa a pad
Xb b pad x=2cm
V1 a 0 pwl(0 0 1n 1) r=0
D1 a b plain
M1 b a 0 0 nch w=2µ l=1u
Q1 b a 0 npn
B1 c 0 v={v(a) * pi}
E1 d 0 poly(1) c 0 0 1 2
G1 d 0 value={hypot(v(a, b), 1)}
.model plain d is=1e-14
.model npn npn
.ic v(a)=0
.print tran v(a)
.control
run
.endc
.noise v(b) V1 dec 1 1 10
