// The 3D view: what is shown, in which colours, and its controls.

const GOLD = [245, 178, 22], GLASS = [96, 150, 190];
const HINT = "Drag to turn, shift-drag to move, scroll or pinch to zoom. Terminals are gold.";

/** More labels than this would hide the structure, so they start switched off. */
const MOST_LABELS = 40;

/** A structure this many times longer than wide would be a line, so it starts stretched. */
const SLENDER = 25;

/** The label of the greatest density stands well off, so as not to hide the crowding round it. */
const PEAK_LIFTS = [-90, 90, -26, 26];

class View {
  constructor({ geometry, fields, probes = [] }) {
    const mesh = ({ sheets, points }) => new Mesh(sheets, floats(points));
    Object.assign(this, { geometry, fields, solids: mesh(geometry.mesh), skin: fields && mesh(fields.mesh) });
    this.parts = geometry.conductors.map((name, k) => ({ name, colour: hue(k), shown: true }));
    const part = (name, colour, shown) => this.parts.push({ name, colour, shown }) - 1;
    const glass = this.solids.sheets.filter(sheet => sheet.part < 0);
    this.dielectrics = glass.length ? part("dielectrics", GLASS, true) : -1;
    glass.forEach(sheet => (sheet.part = this.dielectrics));
    this.cuts = probes.filter(probe => probe.shape[1] > 1).map(({ name, shape, points, potential }) => {
      const own = points.flatMap(point => point.map((metres, k) => (metres - geometry.origin[k]) / geometry.scale));
      const sheet = [part(`probe ${name}`, RAMPS.rising[128], true), 0, shape[1], shape[0]];
      return { mesh: new Mesh([sheet], Float32Array.from(own)), values: potential.map(volts => volts ?? NaN) };
    });
    const box = this.frame();
    // Infinite planes are drawn a little wider than the structure.
    const margin = 0.08 * Math.max(...box.map(([low, high]) => high - low));
    const corners = z => [0, 1, 2, 3].flatMap(k => [box[0][k >> 1] + margin * (2 * (k >> 1) - 1), box[1][k & 1] + margin * (2 * (k & 1) - 1), z]);
    this.planes = [["ground plane", geometry.ground, [110, 120, 130], 0.3], ["layers", geometry.interfaces, GLASS, 0.06]]
      .filter(([, heights]) => heights.length)
      .map(([name, heights, colour, opacity]) => {
        const own = part(name, colour, heights.length < 4);
        return { mesh: new Mesh(heights.map(() => [own, 0, 2, 2]), Float32Array.from(heights.flatMap(corners))), opacity };
      });
    this.camera = new Camera(box);
    this.connect();
    this.recolour();
  }

  /** The box round the conductors and the probes, and round as much of the dielectrics as is near them. */
  frame() {
    const around = meshes => [0, 1, 2].map(k => extremes(meshes.flatMap(([{ points }, sheets]) => sheets.flatMap(({ rows, columns, start }) =>
      extremes(points.subarray(3 * start, 3 * (start + rows * columns)).filter((_, m) => m % 3 === k))))));
    const { solids } = this, cuts = this.cuts.map(({ mesh }) => [mesh, mesh.sheets]);
    const core = around([[solids, solids.sheets.filter(sheet => sheet.part !== this.dielectrics)], ...cuts]);
    const reach = Math.max(...core.map(([low, high]) => high - low));
    return around([[solids, solids.sheets], ...cuts]).map(([low, high], k) => [Math.max(low, core[k][0] - reach), Math.min(high, core[k][1] + reach)]);
  }

  connect() {
    const options = (id, names) => names.forEach(name => byId(id).append(element("option", {}, name)));
    options("quantity", ["Geometry", ...(this.fields ? QUANTITIES.map(({ name }) => name) : [])]);
    options("case", (this.fields?.cases ?? []).map(({ pin }) => (pin === null ? "Operating point" : `${pin} at 1 V`)));
    byId("quantity").selectedIndex = this.fields ? 1 : 0;
    byId("quantity").hidden = !this.fields;
    const [, middle, longest] = [...this.camera.size].sort((a, b) => a - b);
    byId("stretch").checked = longest > SLENDER * middle;
    this.camera.reset(byId("stretch").checked);
    byId("labels").checked = this.geometry.labels.length <= MOST_LABELS;
    for (const id of ["quantity", "case", "log", "shade", "panels", "labels"]) byId(id).onchange = () => this.recolour();
    byId("reset").onclick = byId("stretch").onchange = () => (this.camera.reset(byId("stretch").checked), this.draw());
    showParts(this.parts, () => this.recolour());
    const describe = place => this.describe(place);
    this.camera.follow(byId("scene"), { draw: quick => this.draw(quick ? 1 : 2), hovered: describe, clicked: describe });
  }

  /** Shows the conductors of some pins alone, with the first at 1 V. With no pins it shows all. */
  isolate(pins) {
    const own = this.geometry.labels.filter(({ text }) => pins.includes(text)).map(({ part }) => part);
    this.geometry.conductors.forEach((_, k) => (this.parts[k].shown = !own.length || own.includes(k)));
    const excited = this.fields?.cases.findIndex(({ pin }) => pin === pins[0]);
    if (excited >= 0) byId("case").selectedIndex = excited;
    showParts(this.parts, () => this.recolour());
    this.recolour();
  }

  /** Each conductor with its lowest and highest point, in metres. */
  heights() {
    const { solids: { sheets, points }, geometry: { conductors, origin, scale } } = this, all = conductors.map(() => []);
    for (const { part, rows, columns, start } of sheets) for (let k = start; k < start + rows * columns; k++) all[part]?.push(points[3 * k + 2]);
    return all.map((own, k) => ({ ...this.parts[k], z: extremes(own).map(z => origin[2] + z * scale) })).filter(({ z }) => z[0] <= z[1]);
  }

  visible(mesh) {
    return mesh.sheets.filter(sheet => this.parts[sheet.part].shown);
  }

  /** The scale spans what is shown, so hiding the rest brings out a small drop along one conductor. */
  recolour() {
    const index = byId("quantity").selectedIndex - 1, chosen = this.fields?.cases[byId("case").selectedIndex];
    byId("case").hidden = index < 0;
    byId("shade").parentNode.hidden = index < 0;
    byId("log").parentNode.hidden = index < 1;
    this.values = index < 0 ? null : floats(chosen.values[index]);
    this.shownCuts = index === 0 && chosen.pin === null ? this.cuts.filter(cut => this.visible(cut.mesh).length) : [];
    const samples = this.shownCuts.flatMap(cut => cut.values.map(value => [value, 0]));
    this.peak = null;
    for (const sheet of this.values ? this.visible(this.skin) : []) {
      Mesh.quads(sheet, (...corners) => {
        const area = Math.hypot(...Mesh.area(this.skin.points, ...corners));
        for (const k of corners) {
          samples.push([this.values[k], area]);
          if (index > 0 && Math.abs(this.values[k]) > Math.abs(this.peak?.value ?? 0)) this.peak = { value: this.values[k], k };
        }
      });
    }
    this.scale = this.values && colourScale(QUANTITIES[index], samples, byId("log").checked);
    const doubtful = index === 1 && chosen.pin !== null && greyWrongSigns(this.values, floats(chosen.values[0]), this.scale.high);
    showLegend(this.scale, doubtful ? "Grey: the panels are too coarse to give the density's sign there. A smaller --tol refines them." : "");
    this.draw();
  }

  /** `fineness` is the number of pixels drawn along each of the page's. */
  draw(fineness = 2) {
    const canvas = byId("scene");
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map(size => Math.max(1, size * fineness));
    const raster = (this.raster = new Raster(canvas.width, canvas.height));
    const rows = (this.rows = this.camera.rows(canvas.width, canvas.height));
    const { solids, scale } = this, body = scale ? this.skin : solids;
    new Set([solids, body, ...[...this.planes, ...this.shownCuts].map(({ mesh }) => mesh)]).forEach(mesh => mesh.project(rows));
    const opaque = this.visible(body).filter(sheet => sheet.part !== this.dielectrics);
    raster.shaded = !scale || byId("shade").checked;
    for (const sheet of opaque) {
      raster.fill(body, sheet, this.values, scale?.colour ?? (() => (sheet.terminal ? GOLD : this.parts[sheet.part].colour)));
    }
    for (const { mesh, values } of this.shownCuts) {
      mesh.light.fill(1);
      raster.fill(mesh, mesh.sheets[0], values, scale.colour);
    }
    raster.outline();
    if (byId("panels").checked) opaque.forEach(sheet => raster.rim(body, sheet, INK, 0.4, 1));
    for (const sheet of this.visible(solids)) {
      if (sheet.part === this.dielectrics) raster.veil(solids, sheet, GLASS, 0.11);
      else if (sheet.terminal && scale) raster.rim(solids, sheet, GOLD, 1, 2 * fineness);
    }
    for (const { mesh, opacity } of this.planes) {
      for (const sheet of this.visible(mesh)) {
        raster.veil(mesh, sheet, this.parts[sheet.part].colour, opacity);
        raster.rim(mesh, sheet, this.parts[sheet.part].colour, 0.7, 1);
      }
    }
    canvas.getContext("2d").putImageData(raster.image, 0, 0);
    this.annotate(fineness);
    byId("readout").textContent = HINT;
  }

  /** The labels, the greatest density, the axes and a ruler. */
  annotate(fineness) {
    const marks = (this.marks = new Marks()), { raster } = this;
    const screen = at => this.rows.map(row => dot(row, at) + row[3]), pixel = ([x, y]) => Math.round(y) * raster.width + Math.round(x);
    const label = (text, at, lifts) => marks.label(text, at.map(part => part / fineness), raster.depth[pixel(at)] > at[2] + 3 * fineness, lifts);
    if (this.peak) label(`max ${quantity(this.peak.value, this.scale.unit, 3)}`, screen(this.skin.points.subarray(3 * this.peak.k)), PEAK_LIFTS);
    const resistive = new Set(this.solids.sheets.filter(sheet => sheet.terminal).map(sheet => sheet.part));
    for (const { text, part, at } of byId("labels").checked ? this.geometry.labels : []) {
      if (part !== null && !this.parts[part].shown) continue;
      // A label never points at another conductor. It moves to where its own shows, unless it names only a terminal.
      const anchor = screen(at), covered = part !== null && ![part, -1, undefined].includes(raster.part[pixel(anchor)]);
      const shown = covered ? !resistive.has(part) && raster.nearest(part, anchor) : anchor;
      if (shown) label(text, shown);
    }
    marks.boxes();
    const [right, down] = this.camera.axes(), { gains } = this.camera;
    gains.forEach((gain, k) => {
      const tip = length => [52 + length * right[k], marks.height - 40 + length * down[k]];
      marks.stroke(hue([1, 2, 0][k]), tip(0), tip(24));
      marks.pen.fillText("xyz"[k] + (gain > 1 ? ` ×${quantity(gain, "", 2)}` : ""), ...tip(gain > 1 ? 42 : 32));
    });
    if (gains.every(gain => gain === 1)) marks.ruler((fineness * this.geometry.scale) / Math.hypot(...this.rows[0].slice(0, 3)));
  }

  /** Says what is under the pointer. */
  describe(place) {
    const { raster, geometry, scale } = this;
    const [x, y] = [raster.width, raster.height].map((size, r) => Math.floor(size * (0.5 + place[r])));
    const pixel = y * raster.width + x, part = place.every(at => Math.abs(at) < 0.5) && this.parts[raster.part[pixel]];
    if (!part) return (byId("readout").textContent = HINT);
    const point = this.camera.pointAt(this.rows, [x, y, raster.depth[pixel]]);
    // The picture tells no place more finely than this.
    const grain = roundStep(1e-4 * geometry.scale / Math.max(1, this.camera.zoom) / Math.max(...this.camera.gains));
    const where = point.map((at, k) => quantity(grain * Math.round((geometry.origin[k] + at * geometry.scale) / grain), "m", 3)).join(", ");
    byId("readout").textContent = `${part.name} at ${where}` + (scale ? `: ${quantity(raster.value[pixel], scale.unit)}` : "");
  }
}
