// A matrix as a heat map.

/** The largest matrices that are drawn with their figures, and with their names. A larger one is drawn as pixels. */
const [MOST_FIGURES, MOST_NAMES] = [8, 24];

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
  if (n > MOST_NAMES) {
    const along = at => Math.max(0, Math.min(n - 1, Math.floor((n * at) / canvas.clientWidth))), image = new ImageData(n, n);
    const canvas = element("canvas", { className: "heat", width: n, height: n, ...follow(event => n * along(event.offsetY) + along(event.offsetX)) });
    values.forEach((value, k) => image.data.set([...colour(value), 255], 4 * k));
    canvas.getContext("2d").putImageData(image, 0, 0);
    return card(title, canvas, readout, note);
  }
  const cell = (value, k) => element("td", { style: `background: ${css(colour(value))}; color: ${share(value) > 0.7 ? "#fff" : "inherit"}`, ...follow(() => k) },
    element("span", {}, n <= MOST_FIGURES ? quantity(value, unit) : ""));
  const head = name => element("th", { title: name }, element("span", {}, shortened(name, 14)));
  const row = (name, i) => element("tr", {}, head(name), Array.from(values.subarray(i * n, i * n + n), (value, j) => cell(value, i * n + j)));
  const grid = element("table", { className: "heat" }, element("tr", {}, ["", ...names].map(head)), names.map(row));
  const section = card(title, grid, readout, note);
  // Where the card is too narrow, the headings are turned upright, then the type is made smaller, and then the figures go.
  const fit = () => {
    grid.className = "heat";
    for (const form of ["upright", "small", "bare"]) if (n > MOST_FIGURES || section.scrollWidth > section.clientWidth) grid.classList.add(form);
  };
  addEventListener("resize", fit);
  fit();
}
