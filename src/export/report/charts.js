// Line charts, heat maps and lists.

/** The series that a chart starts with, and the most that it offers. */
const SERIES = [8, 200];

/** Larger matrices are drawn as pixels, with no figures in them. */
const MOST_FIGURES = 8;

/** The least of 1, 2 and 5 times a power of ten that is at least `rough`. */
function roundStep(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].map(factor => factor * decade).find(step => step >= 0.999 * rough);
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  made.append(...children);
  return made;
}

/** Places values between two pixels, and picks the ticks. */
function axis({ unit, log }, values, [from, to]) {
  const warp = log ? Math.log10 : value => value;
  let [low, high] = extremes(values.map(warp));
  if (!(low <= high)) [low, high] = [0, 1];
  const margin = high - low > 1e-9 * Math.abs(high) ? 0.04 * (high - low) : log ? 1 : 0.1 * Math.abs(high) || 1;
  [low, high] = [low - margin, high + margin];
  if (log && high - low < 2) [low, high] = [Math.floor(low), Math.ceil(high)];
  const step = Math.max(roundStep((high - low) / 6), log ? 1 : 0), ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(log ? 10 ** (k * step) : k * step);
  const place = value => from + ((warp(value) - low) / (high - low)) * (to - from);
  return { place, ticks: ticks.map(tick => [place(tick), quantity(tick, unit, log ? 1 : digitsFor(low, high))]) };
}

/** `x` and `y` are {name, unit, log}. Each series is {name, x, y}, with null where it has no value. */
function chart(title, x, y, all) {
  const series = all.slice(0, SERIES[1]).map((own, k) => ({ ...own, colour: hue(k), shown: k < SERIES[0] }));
  const [left, right, top, bottom] = [70, 500, 8, 190];
  const picture = shape("svg", { viewBox: "0 0 520 228" }), readout = element("p", { className: "note" });
  const draw = () => {
    const shown = series.filter(own => own.shown);
    const across = axis(x, shown.flatMap(own => own.x), [left, right]);
    const up = axis(y, shown.flatMap(own => own.y.filter(value => value !== null)), [bottom, top]);
    const rule = (x1, y1, x2, y2) => shape("line", { x1, y1, x2, y2, stroke: "#e3e8ee" });
    const text = (x, y, anchor, words) => shape("text", { x, y, "text-anchor": anchor }, words);
    picture.replaceChildren(
      ...across.ticks.flatMap(([at, words]) => [rule(at, top, at, bottom), text(at, bottom + 15, "middle", words)]),
      ...up.ticks.flatMap(([at, words]) => [rule(left, at, right, at), text(left - 6, at + 4, "end", words)]),
      text((left + right) / 2, bottom + 33, "middle", x.name),
    );
    for (const own of shown) {
      const places = own.x.map((at, k) => [across.place(at), up.place(own.y[k] ?? NaN)]).filter(at => at.every(Number.isFinite));
      const line = { points: places.join(" "), fill: "none", stroke: css(own.colour), "stroke-width": 1.6 };
      picture.append(shape("polyline", { ...line, "stroke-linejoin": "round", "stroke-dasharray": own.dashed ? "5 4" : "none" }));
      if (places.length <= 30 && !own.dashed) picture.append(...places.map(([cx, cy]) => shape("circle", { cx, cy, r: 2.6, fill: line.stroke })));
    }
    picture.onpointermove = event => {
      const frame = picture.getBoundingClientRect(), pointer = (520 * (event.clientX - frame.left)) / frame.width;
      const miss = at => Math.abs(across.place(at) - pointer);
      const nearest = own => own.x.reduce((best, at, k) => (miss(at) < miss(own.x[best]) ? k : best), 0);
      const at = shown.slice(0, 1).map(own => `${x.name} ${quantity(own.x[nearest(own)], x.unit)}`);
      readout.textContent = [...at, ...shown.map(own => `${own.name} ${quantity(own.y[nearest(own)], y.unit)}`)].join("   ");
    };
  };
  const keys = series.map(own => key(own.name, own.colour, own.shown, shown => ((own.shown = shown), draw())));
  if (all.length > series.length) keys.push(`and ${all.length - series.length} more, which -o writes`);
  draw();
  card(title, picture, element("div", { className: "keys" }, keys), readout);
}

/** Colours by sign, and by the logarithm of the size. */
function heatMap({ title, unit, values: text }, names) {
  const values = floats(text), n = names.length;
  const [least, high] = extremes(values.map(value => Math.log10(Math.abs(value))));
  const low = Math.max(Math.min(least, high - 1), high - 6);
  const share = value => (Math.log10(Math.abs(value)) - low) / (high - low);
  const colour = value => (value ? onRamp(value > 0 ? RAMPS.red : RAMPS.blue, share(value)) : [246, 247, 249]);
  const scale = `Red is positive, blue negative; the shade is logarithmic from ${quantity(10 ** low, unit, 2)} to ${quantity(10 ** high, unit, 2)}.`;
  const note = element("p", { className: "note" }, scale);
  if (n <= MOST_FIGURES) {
    const cell = value => element("td", { style: `background: ${css(colour(value))}; color: ${share(value) > 0.7 ? "#fff" : "inherit"}` }, quantity(value, unit));
    const row = (name, i) => element("tr", {}, element("th", {}, name), Array.from(values.subarray(i * n, i * n + n), cell));
    return card(title, element("table", { className: "heat" }, heading(["", ...names]), names.map(row)), note);
  }
  const canvas = element("canvas", { className: "heat", width: n, height: n }), image = new ImageData(n, n);
  values.forEach((value, k) => image.data.set([...colour(value), 255], 4 * k));
  canvas.getContext("2d").putImageData(image, 0, 0);
  canvas.onpointermove = event => {
    const [i, j] = [event.offsetY, event.offsetX].map(at => Math.max(0, Math.min(n - 1, Math.floor((n * at) / canvas.clientWidth))));
    note.textContent = `${names[i]}, ${names[j]}: ${quantity(values[i * n + j], unit)}`;
  };
  canvas.onpointerleave = () => (note.textContent = scale);
  card(title, canvas, note);
}

const heading = names => element("tr", {}, names.map(name => element("th", {}, name)));

function list(title, names, rows, ...notes) {
  const row = cells => element("tr", {}, cells.map(cell => element("td", {}, cell)));
  if (rows.length) card(title, element("table", { className: "list" }, heading(names), rows.map(row)), ...notes);
}
