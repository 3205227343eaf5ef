A spherical capacitor: a copper core in a closed shell (Sharma and Triverio, first example)
* ohmcap extract paper-spheres.sp --param radius=1.3
* The mutual capacitance is 4 pi eps0 / (1/radius - 1/1.425 mm).
.units mm
.param radius=1
.conductor core sphere 0 0 0 {radius} material=copper
.conductor shell sphere 0 0 0 1.5 inner=1.425 material=copper
.end
