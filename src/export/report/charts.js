// Line charts.

/** The series that a chart starts with, and the most that it offers. */
const SERIES = [8, 200];

/** Places values between two pixels, and picks the ticks. An `exact` range is not widened to whole decades. */
function axis({ unit, log: asked }, values, [from, to], exact) {
  const log = asked && !(exact && values[1] < 100 * values[0]);
  const warp = log ? Math.log10 : value => value;
  let [low, high] = extremes(values.map(warp));
  if (!(low <= high)) [low, high] = [0, 1];
  const margin = high - low > 1e-9 * Math.abs(high) ? 0.04 * (high - low) : log ? 1 : 0.1 * Math.abs(high) || 1;
  [low, high] = [low - margin, high + margin];
  if (log && high - low < 2) [low, high] = [Math.floor(low), Math.ceil(high)];
  const step = Math.max(roundStep((high - low) / 6), log ? 1 : 0), ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(log ? 10 ** (k * step) : k * step);
  const place = value => from + ((warp(value) - low) / (high - low)) * (to - from);
  const value = at => (log ? share => 10 ** share : share => share)(low + ((at - from) / (to - from)) * (high - low));
  return { place, value, ticks: ticks.map(tick => [place(tick), quantity(tick, unit, log ? 1 : digitsFor(low, high))]) };
}

/** The chart's frame in its own units, and how far across the pointer reaches for a point. */
const [LEFT, RIGHT, TOP, BOTTOM, SNAP] = [70, 500, 8, 190, 8];
const CHART_HINT = "Click to hold a cursor, drag to zoom, double-click to see all.";

/** `x` and `y` are {name, unit, log}. Each series is {name, x, y}, with null where it has no value. */
class Chart {
  constructor(title, x, y, all, ...notes) {
    Object.assign(this, { x, y, range: null, held: null, series: all.slice(0, SERIES[1]).map((own, k) => ({ ...own, colour: hue(k), shown: k < SERIES[0] })) });
    Object.assign(this, { picture: shape("svg", { viewBox: "0 0 520 228", class: "chart" }), cursors: shape("g", {}), readout: element("p", { className: "note" }) });
    const keys = this.series.map(own => key(own.name, own.colour, own.shown, shown => ((own.shown = shown), this.draw())));
    if (all.length > keys.length) keys.push(`and ${all.length - keys.length} more, which -o writes`);
    this.follow();
    this.draw();
    card(title, this.picture, element("div", { className: "keys" }, keys), this.readout, notes.map(note => element("p", { className: "note" }, note)));
  }

  draw() {
    const { x, y, range, picture } = this, within = at => !range || (at >= range[0] && at <= range[1]);
    const shown = (this.shown = this.series.filter(own => own.shown));
    const across = (this.across = axis(x, range ?? shown.flatMap(own => own.x), [LEFT, RIGHT], range !== null));
    const up = (this.up = axis(y, shown.flatMap(own => own.y.filter((value, k) => value !== null && within(own.x[k]))), [BOTTOM, TOP]));
    const rule = (x1, y1, x2, y2) => shape("line", { x1, y1, x2, y2, stroke: "#e3e8ee" });
    const text = (x, y, anchor, words) => shape("text", { x, y, "text-anchor": anchor }, words);
    // An inner picture clips what zooming puts outside the frame.
    const [width, height] = [RIGHT - LEFT, BOTTOM - TOP], plot = shape("svg", { x: LEFT, y: TOP, width, height, viewBox: [LEFT, TOP, width, height].join(" ") });
    for (const own of shown) {
      own.places = own.x.map((at, k) => [across.place(at), up.place(own.y[k] ?? NaN), at]).filter(at => at.every(Number.isFinite));
      const line = { points: own.places.map(at => at.slice(0, 2)).join(" "), fill: "none", stroke: css(own.colour), "stroke-width": 1.6 };
      plot.append(shape("polyline", { ...line, "stroke-linejoin": "round", "stroke-dasharray": own.dashed ? "5 4" : "none" }));
      const inside = own.places.filter(at => within(at[2]));
      if (inside.length <= 30 && !own.dashed) plot.append(...inside.map(([cx, cy]) => shape("circle", { cx, cy, r: 2.6, fill: line.stroke })));
    }
    plot.append(this.cursors);
    picture.replaceChildren(
      ...across.ticks.flatMap(([at, words]) => [rule(at, TOP, at, BOTTOM), text(at, BOTTOM + 15, "middle", words)]),
      ...up.ticks.flatMap(([at, words]) => [rule(LEFT, at, RIGHT, at), text(LEFT - 6, at + 4, "end", words)]),
      text((LEFT + RIGHT) / 2, BOTTOM + 33, "middle", x.name),
      plot,
    );
    this.read(null);
  }

  /** The x of the point nearest the pointer. Among those within reach across, height counts too, so a narrow peak is caught. */
  snap([x, y]) {
    let [best, least] = [null, Infinity];
    for (const own of this.shown.filter(own => !own.dashed)) {
      for (const [across, up, at] of own.places) {
        const miss = Math.abs(across - x) <= SNAP ? Math.hypot(across - x, up - y) : 1e6 + Math.abs(across - x);
        if (miss < least) [best, least] = [at, miss];
      }
    }
    return best;
  }

  /** Shows the values at the pointer's cursor, and their differences from those at the held one. */
  read(pointed) {
    const { x, y, held, shown } = this, cursors = [...new Set([held, pointed])].filter(at => at !== null);
    const value = (own, at) => own.y[own.x.reduce((best, other, k) => (Math.abs(other - at) < Math.abs(own.x[best] - at) ? k : best), 0)] ?? NaN;
    const told = (name, unit, read) => `${name} ${quantity(read(cursors.at(-1)), unit)}` + (cursors.length > 1 ? ` (Δ ${quantity(read(pointed) - read(held), unit)})` : "");
    const words = cursors.length ? [told(x.name, x.unit, at => at), ...shown.map(own => told(own.name, y.unit, at => value(own, at)))] : [CHART_HINT];
    this.readout.textContent = words.join("   ");
    const line = at => ({ x1: this.across.place(at), x2: this.across.place(at), y1: TOP, y2: BOTTOM, stroke: css(INK), "stroke-dasharray": at === held ? "none" : "2 2" });
    this.cursors.replaceChildren(...cursors.map(at => shape("line", line(at))));
  }

  follow() {
    const { picture } = this;
    const place = event => {
      const frame = picture.getBoundingClientRect();
      return [event.clientX - frame.left, event.clientY - frame.top].map(at => (520 * at) / frame.width);
    };
    let start = null;
    picture.onpointerdown = event => (start = place(event)[0]);
    picture.onpointerleave = () => ((start = null), this.read(null));
    picture.onpointermove = event => {
      const now = place(event);
      this.read(this.snap(now));
      if (start !== null) this.cursors.append(shape("rect", { x: Math.min(start, now[0]), width: Math.abs(now[0] - start), y: TOP, height: BOTTOM, fill: "#2463a822" }));
    };
    picture.onpointerup = event => {
      const now = place(event), at = this.snap(now);
      if (start !== null && Math.abs(now[0] - start) > SNAP) this.range = extremes([start, now[0]].map(this.across.value));
      else this.held = at === this.held ? null : at;
      start = null;
      this.draw();
    };
    picture.ondblclick = () => ((this.range = this.held = null), this.draw());
  }
}

const chart = (...parts) => new Chart(...parts);
