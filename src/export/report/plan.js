// A layout from above, drawn in software. A shape is seven numbers: two heights, its bottom, its top, and its net.

/** What a net is to the one that is chosen. A higher rank is drawn over a lower one, whatever their layers. */
const [OTHER, NEIGHBOUR, CHOSEN] = [0, 1, 2];

/** With more shapes than this in view, outlines would hide them. */
const MOST_OUTLINED = 20000;

/** A camera that looks straight down, and that dragging moves. */
class PlanCamera extends Camera {
  reset() {
    Object.assign(this, { yaw: 0, pitch: Math.PI / 2, zoom: 1, pan: [0, 0], gains: [1, 1, 1], spans: this.size.slice(0, 2) });
  }

  drag(step) {
    super.drag(step, true);
  }

  /** Fills most of a picture with a box. */
  show(box, width, height) {
    this.reset();
    const scale = this.rows(width, height)[0][0], sizes = [width, height];
    this.zoom = Math.max(1, Math.min(Camera.MOST_ZOOM, ...box.map(([low, high], k) => (0.75 * sizes[k]) / (scale * (high - low)))));
    this.pan = box.map(([low, high], k) => ((2 * k - 1) * ((low + high) / 2 - this.centre[k]) * scale * this.zoom) / sizes[k]);
  }
}

/** A colour as one word of an image's pixels. */
const packed = colour => new Uint32Array(Uint8Array.of(...colour, 255).buffer)[0];

class Plan {
  /** Each layer is {shapes, kind, colour, shown}. */
  constructor(layers, nets) {
    Object.assign(this, { layers, ranks: new Uint8Array(nets), colours: new Uint32Array(nets), lit: false });
    this.camera = new PlanCamera([...this.box(), [0, 0]]);
    this.camera.reset();
  }

  /** Round one net, or round all. */
  box(net) {
    let [left, right, low, high] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const { shapes } of this.layers) {
      for (let k = 0; k < shapes.length; k += 7) {
        if (net !== undefined && shapes[k + 6] !== net) continue;
        left = Math.min(left, shapes[k + 2], shapes[k + 4]);
        right = Math.max(right, shapes[k + 3], shapes[k + 5]);
        low = Math.min(low, shapes[k]);
        high = Math.max(high, shapes[k + 1]);
      }
    }
    return left < right ? [[left, right], [low, high]] : null;
  }

  /** Gives some nets, as [net, rank, colour], their own colours, and greys the rest. With none, layers have theirs. */
  light(nets) {
    this.ranks.fill(OTHER);
    this.lit = nets.length > 0;
    for (const [net, rank, colour] of nets) [this.ranks[net], this.colours[net]] = [rank, packed(colour)];
  }

  draw(canvas, fineness) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map(size => Math.max(1, Math.round(size * fineness)));
    if (width !== this.image?.width || height !== this.image.height) {
      Object.assign(canvas, { width, height });
      const count = width * height;
      Object.assign(this, { image: new ImageData(width, height), net: new Int32Array(count), layer: new Int16Array(count), rank: new Uint8Array(count) });
    }
    const pixels = new Uint32Array(this.image.data.buffer).fill(packed([255, 255, 255]));
    this.net.fill(-1);
    this.layer.fill(-1);
    this.rank.fill(OTHER);
    this.rows = this.camera.rows(width, height);
    const drawn = this.layers.reduce((sum, layer, index) => sum + (layer.shown ? this.fill(pixels, index) : 0), 0);
    if (drawn <= MOST_OUTLINED) this.outline(pixels);
    canvas.getContext("2d").putImageData(this.image, 0, 0);
  }

  /** Draws a layer, and counts its shapes in view. Each takes at least a pixel, so that no wire breaks up. */
  fill(pixels, index) {
    const { net: nets, layer: layers, rank: highest, ranks, colours, image: { width, height } } = this, { shapes, kind, colour } = this.layers[index];
    const [[scale, , , x0], [, , , y0]] = this.rows, tint = packed(this.lit ? [208, 213, 220] : colour);
    let count = 0;
    for (let k = 0; k < shapes.length; k += 7) {
      const top = y0 - scale * shapes[k + 1], bottom = y0 - scale * shapes[k];
      if (bottom < 0 || top > height) continue;
      if (x0 + scale * Math.max(shapes[k + 3], shapes[k + 5]) < 0 || x0 + scale * Math.min(shapes[k + 2], shapes[k + 4]) > width) continue;
      // A well would cover its net's wiring, so it is never lit.
      const net = shapes[k + 6] | 0, rank = kind === "well" ? OTHER : ranks[net], first = Math.round(top);
      const last = Math.min(height, Math.max(Math.round(bottom), first + 1));
      for (let y = Math.max(0, first); y < last; y++) {
        const down = Math.max(0, Math.min(1, (y + 0.5 - top) / (bottom - top)));
        const from = Math.round(x0 + scale * (shapes[k + 4] + down * (shapes[k + 2] - shapes[k + 4])));
        const to = Math.round(x0 + scale * (shapes[k + 5] + down * (shapes[k + 3] - shapes[k + 5])));
        for (let at = y * width + Math.max(0, from), end = y * width + Math.min(width, Math.max(to, from + 1)); at < end; at++) {
          if (rank < highest[at] || (!rank && layers[at] === index)) continue;
          // A layer is seen through: this is the mean of two colours, in all channels at once.
          pixels[at] = rank ? colours[net] : (pixels[at] & tint) + (((pixels[at] ^ tint) >>> 1) & 0x7f7f7f7f);
          highest[at] = rank;
          nets[at] = net;
          layers[at] = index;
        }
      }
      count++;
    }
    return count;
  }

  /** Darkens the pixels where the uppermost shape ends, but for those of a line one pixel wide. */
  outline(pixels) {
    const { layer, image: { width } } = this, opaque = packed([0, 0, 0]);
    const ends = (at, step) => layer[at] > layer[at - step] !== layer[at] > layer[at + step];
    for (let at = width; at + width < layer.length; at++) {
      if (ends(at, 1) || ends(at, width)) pixels[at] = (pixels[at] - ((pixels[at] >>> 3) & 0x1f1f1f1f)) | opaque;
    }
  }

  /** A point of the layout in the page's pixels. */
  place(point) {
    const share = byId("scene").clientWidth / this.image.width;
    return [0, 1].map(k => share * (this.rows[k][k] * point[k] + this.rows[k][3]));
  }

  /** The point at a place in the picture, with the net and the layer there or within a few pixels. */
  at(place) {
    const { width, height } = this.image, [x, y] = [width, height].map((size, k) => Math.floor(size * (0.5 + place[k])));
    const near = [0, 1, -1, 2, -2, 3, -3].flatMap(by => [[x + by, y], [x, y + by]]).filter(([x, y]) => x >= 0 && y >= 0 && x < width && y < height);
    const pixel = near.map(([x, y]) => y * width + x).find(at => this.net[at] >= 0);
    const point = [x, y].map((at, k) => (at + 0.5 - this.rows[k][3]) / this.rows[k][k]);
    return { point, net: this.net[pixel], layer: this.layers[this.layer[pixel]] };
  }
}
