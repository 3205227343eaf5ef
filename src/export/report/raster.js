// A depth buffer in software, so that the view works where WebGL does not, as on many remote desktops.

/** The least jump in brightness that is drawn as a crease. A curved face changes less from one pixel to the next. */
const CREASE = 0.03;

/** Grids of points. Each sheet is {part, terminal, rows, columns, start}. */
class Mesh {
  constructor(shapes, points) {
    let start = 0;
    this.sheets = shapes.map(([part, terminal, rows, columns]) => {
      start += rows * columns;
      return { part, terminal, rows, columns, start: start - rows * columns };
    });
    this.points = points;
    this.screen = new Float32Array(points.length);
    this.light = new Float32Array(points.length / 3);
  }

  /** Calls `visit` with the corners of each quadrilateral of a sheet, in turn round it. */
  static quads({ rows, columns, start }, visit) {
    for (let i = 0; i + 1 < rows; i++) {
      for (let j = 0, a = start + i * columns; j + 1 < columns; j++, a++) visit(a, a + columns, a + columns + 1, a + 1);
    }
  }

  /** Twice the vector area of a quadrilateral, from its diagonals. */
  static area(p, a, b, c, d) {
    const ux = p[3 * c] - p[3 * a], uy = p[3 * c + 1] - p[3 * a + 1], uz = p[3 * c + 2] - p[3 * a + 2];
    const vx = p[3 * d] - p[3 * b], vy = p[3 * d + 1] - p[3 * b + 1], vz = p[3 * d + 2] - p[3 * b + 2];
    return [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
  }

  /** Finds each point's pixel, depth and brightness. `rows` is the camera's affine map. */
  project(rows) {
    const { points, screen, light } = this, normals = new Float32Array(points.length);
    for (let k = 0; k < points.length; k += 3) {
      for (let r = 0; r < 3; r++) {
        screen[k + r] = rows[r][0] * points[k] + rows[r][1] * points[k + 1] + rows[r][2] * points[k + 2] + rows[r][3];
      }
    }
    for (const sheet of this.sheets) {
      Mesh.quads(sheet, (...corners) => {
        const area = Mesh.area(screen, ...corners);
        for (const k of corners) for (let r = 0; r < 3; r++) normals[3 * k + r] += area[r];
      });
    }
    for (let k = 0; k < light.length; k++) {
      const x = normals[3 * k], y = normals[3 * k + 1], z = normals[3 * k + 2];
      // Both sides are lit, from over the viewer's left shoulder.
      const facing = (Math.sign(z) * (-0.3 * x - 0.55 * y + 0.78 * z)) / (Math.hypot(x, y, z) || 1);
      light[k] = 0.68 + 0.34 * Math.max(facing, -0.2);
    }
  }
}

class Raster {
  constructor(width, height) {
    Object.assign(this, { width, height, image: new ImageData(width, height) });
    this.depth = new Float32Array(width * height).fill(-Infinity);
    this.part = new Int32Array(width * height).fill(-1);
    this.value = new Float32Array(width * height);
    this.light = new Float32Array(width * height);
    this.shaded = true;
  }

  /** Calls `paint(pixel, depth, weights…)` for each pixel of a triangle that is not hidden. */
  triangle(screen, a, b, c, paint) {
    const ax = screen[3 * a], ay = screen[3 * a + 1], az = screen[3 * a + 2];
    const bx = screen[3 * b] - ax, by = screen[3 * b + 1] - ay, cx = screen[3 * c] - ax, cy = screen[3 * c + 1] - ay;
    const area = bx * cy - by * cx, { width, depth } = this;
    if (!area) return;
    const bottom = Math.min(this.height - 1, ay + Math.max(0, by, cy));
    for (let y = Math.max(0, Math.ceil(ay + Math.min(0, by, cy))); y <= bottom; y++) {
      // The weights of b and c are affine along the row, and each of the three bounds it on one side.
      const ds = cy / area, dt = -by / area;
      const s0 = (-ax * cy - (y - ay) * cx) / area, t0 = (ax * by + (y - ay) * bx) / area;
      let left = 0, right = width - 1;
      for (let side = 0; side < 3; side++) {
        const at = (side === 0 ? s0 : side === 1 ? t0 : 1 - s0 - t0) + 1e-6;
        const slope = side === 0 ? ds : side === 1 ? dt : -ds - dt;
        if (slope > 0) left = Math.max(left, -at / slope);
        else if (slope < 0) right = Math.min(right, -at / slope);
        else if (at < 0) right = -1;
      }
      for (let x = Math.ceil(left); x <= right; x++) {
        const s = s0 + x * ds, t = t0 + x * dt, z = az + s * (screen[3 * b + 2] - az) + t * (screen[3 * c + 2] - az);
        if (z > depth[y * width + x]) paint(y * width + x, z, s, t);
      }
    }
  }

  /** An opaque sheet. `colour` takes the value that is interpolated from `values`. */
  fill(mesh, sheet, values, colour) {
    const { screen, light } = mesh, pixels = this.image.data;
    const half = (a, b, c) => this.triangle(screen, a, b, c, (pixel, z, s, t) => {
      const value = values ? values[a] + s * (values[b] - values[a]) + t * (values[c] - values[a]) : NaN;
      const own = colour(value), lit = light[a] + s * (light[b] - light[a]) + t * (light[c] - light[a]);
      for (let k = 0; k < 3; k++) pixels[4 * pixel + k] = own[k] * (this.shaded ? lit : 1);
      pixels[4 * pixel + 3] = 255;
      this.depth[pixel] = z;
      this.part[pixel] = sheet.part;
      this.value[pixel] = value;
      this.light[pixel] = lit;
    });
    Mesh.quads(sheet, (a, b, c, d) => (half(a, b, c), half(a, c, d)));
  }

  /** A translucent sheet, to be drawn after the opaque ones. It tints them only if they are shaded. */
  veil(mesh, sheet, colour, opacity) {
    const half = (a, b, c) => this.triangle(mesh.screen, a, b, c, (pixel, z) => {
      if (z > this.depth[pixel] + 0.5 && (this.shaded || this.part[pixel] < 0)) this.blend(pixel, colour, opacity);
    });
    Mesh.quads(sheet, (a, b, c, d) => (half(a, b, c), half(a, c, d)));
  }

  blend(pixel, colour, opacity) {
    const pixels = this.image.data, under = (pixels[4 * pixel + 3] / 255) * (1 - opacity), all = opacity + under;
    for (let k = 0; k < 3; k++) pixels[4 * pixel + k] = (colour[k] * opacity + pixels[4 * pixel + k] * under) / all;
    pixels[4 * pixel + 3] = 255 * all;
  }

  /** The four sides of a sheet, where nothing hides them. */
  rim({ screen }, { rows, columns, start }, colour, opacity, thickness) {
    const line = (a, b) => {
      const from = screen.subarray(3 * a, 3 * a + 3), step = from.map((at, r) => screen[3 * b + r] - at);
      const count = Math.ceil(Math.max(Math.abs(step[0]), Math.abs(step[1]), 1));
      // Only the stretch that is in the picture is walked, however far the view is zoomed in.
      const [first, last] = [this.width, this.height].reduce(([first, last], size, r) => {
        const ends = [-1, size].map(edge => (count * (edge - from[r])) / (step[r] || 1e-9));
        return [Math.max(first, Math.min(...ends)), Math.min(last, Math.max(...ends))];
      }, [0, count - 1]);
      for (let k = Math.ceil(first); k <= last; k++) {
        for (let dot = 0; dot < thickness * thickness; dot++) {
          const x = Math.round(from[0] + (step[0] * k) / count + (dot % thickness) - (thickness - 1) / 2);
          const y = Math.round(from[1] + (step[1] * k) / count + Math.floor(dot / thickness) - (thickness - 1) / 2);
          const inside = x >= 0 && y >= 0 && x < this.width && y < this.height, pixel = y * this.width + x;
          if (inside && from[2] + (step[2] * k) / count + 3 * thickness > this.depth[pixel]) {
            this.blend(pixel, colour, opacity);
          }
        }
      }
    };
    for (const j of [0, columns - 1]) for (let i = 1; i < rows; i++) line(start + (i - 1) * columns + j, start + i * columns + j);
    for (const i of [0, rows - 1]) for (let j = 1; j < columns; j++) line(start + i * columns + j - 1, start + i * columns + j);
  }

  /** The nearest pixel to a place that is well within a part, with its depth. */
  nearest(own, [x, y]) {
    const { part, width } = this;
    let [best, least] = [null, Infinity];
    for (let pixel = 0; pixel < part.length; pixel += 3) {
      if (part[pixel] !== own) continue;
      const column = pixel % width, row = (pixel - column) / width, miss = (column - x) ** 2 + (row - y) ** 2;
      if (miss < least && [4, -4, 4 * width, -4 * width].every(step => part[pixel + step] === own)) [best, least] = [[column, row, this.depth[pixel]], miss];
    }
    return best;
  }

  /** Darkens the pixels where one part ends. Without shading, it marks the creases too, where the light would jump. */
  outline() {
    const { part, width, light } = this;
    for (let pixel = width; pixel + width < part.length; pixel++) {
      const own = part[pixel];
      if (own > part[pixel - 1] || own > part[pixel + 1] || own > part[pixel - width] || own > part[pixel + width]) {
        this.blend(pixel, INK, 0.55);
      } else if (!this.shaded && own >= 0 && Math.abs(2 * light[pixel] - light[pixel - 1] - light[pixel - width]) > CREASE) {
        this.blend(pixel, this.image.data[4 * pixel + 1] < 90 ? [255, 255, 255] : INK, 0.6);
      }
    }
  }
}
