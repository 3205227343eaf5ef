Eight electrodes of a touch panel (Sharma and Triverio, third example)
* ohmcap extract paper-touch-panel.sp
* The paper gives no dimensions, so all of these are ours: four rows under four columns, at a pitch of 5 mm.
.units mm
.param pitch=5 row=4 column=1 thickness=0.05 gap=0.5
.param side={4 * pitch} top={thickness + gap}

.conductor row1 box 0 {0.5 * pitch - row / 2} 0 {side} {0.5 * pitch + row / 2} {thickness}
.conductor row2 box 0 {1.5 * pitch - row / 2} 0 {side} {1.5 * pitch + row / 2} {thickness}
.conductor row3 box 0 {2.5 * pitch - row / 2} 0 {side} {2.5 * pitch + row / 2} {thickness}
.conductor row4 box 0 {3.5 * pitch - row / 2} 0 {side} {3.5 * pitch + row / 2} {thickness}

.conductor column1 box {0.5 * pitch - column / 2} 0 {top} {0.5 * pitch + column / 2} {side} {top + thickness}
.conductor column2 box {1.5 * pitch - column / 2} 0 {top} {1.5 * pitch + column / 2} {side} {top + thickness}
.conductor column3 box {2.5 * pitch - column / 2} 0 {top} {2.5 * pitch + column / 2} {side} {top + thickness}
.conductor column4 box {3.5 * pitch - column / 2} 0 {top} {3.5 * pitch + column / 2} {side} {top + thickness}
.end
