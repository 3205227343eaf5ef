// What is drawn over a picture: labels and a ruler.

/** A longer label is cut short, so that it hides little. */
const LONGEST_LABEL = 24;

class Marks {
  /** Clears the canvas. Places are in the page's pixels. */
  constructor() {
    const canvas = byId("marks");
    Object.assign(this, { pen: canvas.getContext("2d"), width: canvas.clientWidth, height: canvas.clientHeight, taken: [] });
    [canvas.width, canvas.height] = [2 * this.width, 2 * this.height];
    this.pen.scale(2, 2);
    Object.assign(this.pen, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  }

  stroke(colour, ...points) {
    this.pen.beginPath();
    points.forEach(point => this.pen.lineTo(...point));
    this.pen.strokeStyle = this.pen.fillStyle = css(colour);
    this.pen.stroke();
  }

  /** Finds room for a label near a point in the picture. A point that is `behind` something gets a dashed line. `lifts` are the heights to try. */
  label(words, [x, y], behind = false, lifts = [-26, 26, -46, 46]) {
    if (!(x >= 0 && x <= this.width && y >= 0 && y <= this.height)) return;
    const text = shortened(words, LONGEST_LABEL), half = this.pen.measureText(text).width / 2 + 5;
    const middle = Math.max(half, Math.min(this.width - half, x));
    const apart = top => this.taken.every(other => Math.abs(other.middle - middle) > other.half + half || Math.abs(other.top - top) > 19);
    const top = lifts.map(lift => y + lift).find(top => top > 9 && top < this.height - 9 && apart(top));
    if (top === undefined) return;
    this.taken.push({ text, at: [x, y], middle, top, half });
    this.pen.setLineDash(behind ? [2, 2] : []);
    this.stroke(INK, [x, y], [x, top]);
    this.pen.setLineDash([]);
    if (!behind) this.pen.fillRect(x - 2, y - 2, 4, 4);
  }

  /** The labels' boxes come last, so that no line crosses one. */
  boxes() {
    const { pen } = this;
    for (const { text, middle, top, half } of this.taken) {
      pen.fillStyle = "#fff";
      pen.fillRect(middle - half, top - 9, 2 * half, 18);
      pen.strokeStyle = pen.fillStyle = css(INK);
      pen.strokeRect(middle - half, top - 9, 2 * half, 18);
      pen.fillText(text, middle, top);
    }
  }

  ruler(metresPerPixel) {
    const metres = roundStep(70 * metresPerPixel), to = this.width - 20, from = to - metres / metresPerPixel, y = this.height - 16;
    this.pen.fillStyle = "#fffc";
    this.pen.fillRect(from - 6, y - 20, to - from + 12, 26);
    this.stroke(INK, [from, y - 4], [from, y], [to, y], [to, y - 4]);
    this.pen.fillText(quantity(metres, "m"), (from + to) / 2, y - 10);
  }
}
