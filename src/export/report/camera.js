// An orthographic camera with z up, and the gestures that move it.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

class Camera {
  static MOST_ZOOM = 1e4;

  /** A pointer that moves by fewer pixels than this has clicked. */
  static TREMOR = 6;

  /** `box` holds the least and the greatest of each coordinate. */
  constructor(box) {
    this.centre = box.map(([low, high]) => (low + high) / 2);
    this.size = box.map(([low, high]) => high - low);
  }

  /** With `stretched`, short axes are lengthened, so that a long wire or a thin film can be seen. */
  reset(stretched) {
    const longest = Math.max(...this.size);
    const gains = this.size.map((size, k) => (stretched && size > 1e-6 * longest ? ([1, 0.6, 0.3][k] * longest) / size : 1));
    Object.assign(this, { yaw: -0.6, pitch: 0.5, zoom: 1, pan: [0, 0], gains: gains.map(gain => Math.max(gain, 1)) });
    this.spans = this.axes().map(axis => axis.reduce((sum, part, k) => sum + Math.abs(part) * this.size[k] * this.gains[k], 0));
  }

  /** Rightward, downward and toward the viewer. */
  axes() {
    const [c, s, level, rise] = [Math.cos(this.yaw), Math.sin(this.yaw), Math.cos(this.pitch), Math.sin(this.pitch)];
    return [[c, -s, 0], [-s * rise, -c * rise, -level], [-s * level, -c * level, rise]];
  }

  /** The affine map to the pixels of a picture. */
  rows(width, height) {
    const scale = 0.9 * this.zoom * Math.min(width / this.spans[0], height / this.spans[1]);
    const middle = [width * (0.5 + this.pan[0]), height * (0.5 + this.pan[1]), 0];
    return this.axes().map((axis, r) => {
      const row = axis.map((part, k) => part * scale * this.gains[k]);
      return [...row, middle[r] - dot(row, this.centre)];
    });
  }

  /** The point that a pixel and its depth show. */
  pointAt(rows, screen) {
    return [0, 1, 2].map(k => {
      const column = rows.map(row => row[k]);
      return dot(column, screen.map((at, r) => at - rows[r][3])) / dot(column, column);
    });
  }

  turn(right, down) {
    this.yaw += right;
    this.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.pitch + down));
  }

  /** Keeps still the place `about`, given in shares of the picture from its middle. */
  magnify(factor, about) {
    const zoom = Math.max(0.1, Math.min(Camera.MOST_ZOOM, this.zoom * factor));
    this.pan = this.pan.map((pan, r) => about[r] + ((pan - about[r]) * zoom) / this.zoom);
    this.zoom = zoom;
  }

  /** `step` is in shares of the picture. */
  drag(step, sideways) {
    if (sideways) this.pan = this.pan.map((pan, r) => pan + step[r]);
    else this.turn(5 * step[0], 4 * step[1]);
  }

  /** Follows the mouse, fingers and keys on a canvas. `draw` is told whether to be quick, and the others get a place. */
  follow(canvas, { draw, hovered, clicked }) {
    const place = event => {
      const frame = canvas.getBoundingClientRect();
      return [(event.clientX - frame.left) / frame.width - 0.5, (event.clientY - frame.top) / frame.height - 0.5];
    };
    const pixels = (a, b) => Math.hypot((a[0] - b[0]) * canvas.clientWidth, (a[1] - b[1]) * canvas.clientHeight);
    const down = new Map();
    let settling, start;
    const moved = () => {
      draw(true);
      clearTimeout(settling);
      settling = setTimeout(draw, 150);
    };
    addEventListener("resize", moved);
    canvas.oncontextmenu = event => event.preventDefault();
    canvas.onpointerdown = event => (start = down.set(event.pointerId, place(event)).size === 1 ? place(event) : null);
    addEventListener("pointercancel", event => down.delete(event.pointerId));
    addEventListener("pointerup", event => {
      if (!down.delete(event.pointerId) || !start) return;
      clearTimeout(settling);
      draw();
      clicked(place(event));
    });
    addEventListener("pointermove", event => {
      const [now, last] = [place(event), down.get(event.pointerId)];
      if (!last) return hovered(now);
      const step = now.map((at, r) => at - last[r]), other = [...down].find(([id]) => id !== event.pointerId)?.[1];
      if (other) {
        this.drag(step.map(part => part / 2), true);
        this.magnify(pixels(now, other) / (pixels(last, other) || 1), now.map((at, r) => (at + other[r]) / 2));
      } else this.drag(step, event.shiftKey || event.buttons > 1);
      if (start && pixels(now, start) > Camera.TREMOR) start = null;
      down.set(event.pointerId, now);
      moved();
    });
    canvas.addEventListener("wheel", event => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), place(event));
      moved();
    }, { passive: false });
    canvas.onkeydown = event => {
      const step = { ArrowLeft: [-0.025, 0], ArrowRight: [0.025, 0], ArrowUp: [0, -0.025], ArrowDown: [0, 0.025] }[event.key];
      const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
      if (event.ctrlKey || event.metaKey || !(step || factor)) return;
      event.preventDefault();
      if (step) this.drag(step, event.shiftKey);
      else this.magnify(factor, [0, 0]);
      moved();
    };
  }
}
