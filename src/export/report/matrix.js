// A matrix as a heat map.

/** The largest matrix that is one table. A larger one gets an overview. */
const MOST_FIGURES = 8;

/** The most names along a side of an overview, and the side of the block that is shown in full under it. */
const [OVERVIEW_NAMES, WINDOW] = [32, 4];

/** Colours by sign, and by the logarithm of the size. `picked` takes the two names of an entry, or none. */
function heatMap({ title, unit, values: text }, names, picked) {
  const values = floats(text), n = names.length;
  const [least, high] = extremes(values.map(value => Math.log10(Math.abs(value))));
  const low = Math.max(Math.min(least, high - 1), high - 6);
  const share = value => (Math.log10(Math.abs(value)) - low) / (high - low);
  const colour = value => (value ? onRamp(value > 0 ? RAMPS.red : RAMPS.blue, share(value)) : [246, 247, 249]);
  const scale = `Red is positive, blue negative; the shade is logarithmic from ${quantity(10 ** low, unit, 2)} to ${quantity(10 ** high, unit, 2)}. ` +
    "Click an entry to see its pair alone, and again to see all.";
  const note = element("p", { className: "note" }, scale), readout = element("p", { className: "note" });
  const describe = k => (readout.textContent = k === null ? "" : `${names[Math.floor(k / n)]}, ${names[k % n]}: ${quantity(values[k], unit)}`);
  let chosen = null;
  const pick = k => {
    describe((chosen = k === chosen ? null : k));
    picked(chosen === null ? [] : [names[Math.floor(k / n)], names[k % n]]);
  };
  const follow = entry => ({ onpointermove: event => describe(entry(event)), onpointerleave: () => describe(chosen), onclick: event => pick(entry(event)) });
  const cell = k => element("td", { style: `background: ${css(colour(values[k]))}; color: ${share(values[k]) > 0.7 ? "#fff" : "inherit"}`, ...follow(() => k) },
    element("span", {}, quantity(values[k], unit)));
  const head = name => element("th", { title: name }, element("span", {}, shortened(name, 14)));
  const side = n > MOST_FIGURES ? WINDOW : n, grid = element("table", { className: "heat" });
  const section = card(title, grid, readout, note);
  // Where the card is too narrow, the headings are turned upright, then the type is made smaller, and then the figures go.
  const fit = () => {
    grid.className = "heat";
    for (const form of ["upright", "small", "bare"]) if (section.scrollWidth > section.clientWidth) grid.classList.add(form);
  };
  /** Fills the table with the block that has an entry near its middle, and gives that block's first row and column. */
  const showBlock = k => {
    const first = [Math.floor(k / n), k % n].map(at => Math.max(0, Math.min(n - side, at - (side >> 1))));
    const [rows, columns] = first.map(start => Array.from({ length: side }, (_, m) => start + m));
    grid.replaceChildren(element("tr", {}, ["", ...columns.map(j => names[j])].map(head)), ...rows.map(i => element("tr", {}, head(names[i]), columns.map(j => cell(i * n + j)))));
    fit();
    return first;
  };
  if (n > side) grid.before(overview(names, k => colour(values[k]), follow, showBlock));
  addEventListener("resize", fit);
  showBlock(0);
}

/** A whole matrix as pixels, with as many names as fit. A click moves a frame, and shows the block that is in it. */
function overview(names, colour, follow, showBlock) {
  const n = names.length, image = new ImageData(n, n), canvas = element("canvas", { width: n, height: n });
  for (let k = 0; k < n * n; k++) image.data.set([...colour(k), 255], 4 * k);
  canvas.getContext("2d").putImageData(image, 0, 0);
  const [margin, size] = [96, 380], place = index => margin + (size * index) / n, square = side => ({ x: margin, y: margin, width: side, height: side });
  const frame = shape("rect", { ...square(Math.max(4, (size * WINDOW) / n)), fill: "none", stroke: css(INK), "stroke-width": 1.5, "pointer-events": "none" });
  const pixels = shape("image", { ...square(size), href: canvas.toDataURL(), class: "pixels" });
  const entry = ({ clientX, clientY }) => {
    const { left, top, width } = pixels.getBoundingClientRect();
    const [row, column] = [clientY - top, clientX - left].map(at => Math.max(0, Math.min(n - 1, Math.floor((n * at) / width))));
    return n * row + column;
  };
  Object.assign(pixels, follow(entry));
  pixels.addEventListener("click", event => showBlock(entry(event)).forEach((start, k) => frame.setAttribute("yx"[k], place(start))));
  const labels = names.flatMap((name, k) => (k % Math.ceil(n / OVERVIEW_NAMES) ? [] : [
    shape("text", { x: margin - 4, y: place(k + 0.5) + 4, "text-anchor": "end" }, shortened(name, 13)),
    shape("text", { transform: `translate(${place(k + 0.5) + 4} ${margin - 4}) rotate(-90)` }, shortened(name, 13)),
  ]));
  return shape("svg", { viewBox: `0 0 ${margin + size + 8} ${margin + size + 8}`, class: "overview" }, pixels, frame, ...labels);
}
