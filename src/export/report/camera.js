// An orthographic camera with z up, and the gestures that move it.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

class Camera {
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
    const zoom = Math.max(0.1, Math.min(1e4, this.zoom * factor));
    this.pan = this.pan.map((pan, r) => about[r] + ((pan - about[r]) * zoom) / this.zoom);
    this.zoom = zoom;
  }

  /** Follows the pointer, the wheel and the keys on a canvas. */
  follow(canvas, moved, hovered) {
    const place = event => {
      const frame = canvas.getBoundingClientRect();
      return [(event.clientX - frame.left) / frame.width - 0.5, (event.clientY - frame.top) / frame.height - 0.5];
    };
    let last = null;
    canvas.oncontextmenu = event => event.preventDefault();
    canvas.onpointerdown = event => (last = place(event));
    addEventListener("pointerup", () => (last = null));
    addEventListener("pointermove", event => {
      const now = place(event);
      if (!last) return hovered(now);
      const step = now.map((at, r) => at - last[r]);
      if (event.shiftKey || event.buttons > 1) this.pan = this.pan.map((pan, r) => pan + step[r]);
      else this.turn(5 * step[0], 4 * step[1]);
      last = now;
      moved();
    });
    canvas.addEventListener("wheel", event => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), place(event));
      moved();
    }, { passive: false });
    canvas.onkeydown = event => {
      const turn = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
      const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
      if (event.ctrlKey || event.metaKey || !(turn || factor)) return;
      event.preventDefault();
      if (turn) this.turn(...turn);
      else this.magnify(factor, [0, 0]);
      moved();
    };
  }
}
