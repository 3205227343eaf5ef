// The layer stack in section, to scale, and its figures.

/** More conductors than this do not fit side by side. */
const MOST_BARS = 24;

/** The least distance between bars that leaves room for a name. */
const UPRIGHT_PITCH = 120;

/** `bodies` are {name, z, colour}, with `kind` and `sheet` if they are a process's. An endless slab has a null height. */
function showStack({ ground, medium, slabs, coats = [] }, bodies) {
  const bars = bodies.filter(({ kind }) => kind !== "well").slice(0, MOST_BARS);
  const heights = [ground, ...(bars.length ? bars : slabs).flatMap(({ z }) => z)].filter(z => z !== null);
  const [low, high] = extremes([...heights, ...slabs.flatMap(({ z }) => z).filter(z => z !== null && z <= 2 * Math.max(...heights) - Math.min(...heights))]);
  const [left, right, top, bottom] = [58, 440, 6, 262], margin = 0.06 * (high - low) || 1e-6;
  const place = z => Math.max(top, Math.min(bottom, bottom - ((z - low + margin) / (high - low + 2 * margin)) * (bottom - top)));
  const span = ([from, to]) => [to === null ? top : place(to), from === null ? bottom : place(from)];
  const box = (x, width, [y, under], fill, title) => shape("rect", { x, width, y, height: Math.max(under - y, 1), fill }, shape("title", {}, title));
  const text = (x, y, anchor, words) => shape("text", { x, y: y + 4, "text-anchor": anchor }, words);
  const picture = shape("svg", { viewBox: "0 0 520 268" }), most = Math.max(8, ...slabs.map(({ epsr }) => epsr));
  for (const { z, epsr } of slabs) {
    const [y, under] = span(z);
    if (under > y) picture.append(box(left, right - left, [y, under], css(onRamp(RAMPS.blue, (0.5 * Math.log(epsr)) / Math.log(most))), `εr ${quantity(epsr)}`));
    if (under > y) picture.append(shape("line", { x1: left, x2: right, y1: y, y2: y, stroke: "#fff" }));
    if (under - y > 10) picture.append(text(right + 6, (y + under) / 2, "start", `εr ${quantity(epsr)}`));
  }
  if (ground !== null) picture.append(box(left, right - left, span([null, ground]), "#6e7882", "ground"), text(right + 6, (place(ground) + bottom) / 2, "start", "ground"));
  const step = roundStep((high - low + 2 * margin) / 6), pitch = (right - left - 70) / Math.max(bars.length, 1);
  for (let k = Math.ceil(low / step); k * step <= high; k++) picture.append(text(left - 6, place(k * step), "end", quantity(k * step, "m")));
  // A deck's conductors stand side by side. A process's metals lie over each other, and end in turn so that their names fit.
  const [vias, metals] = [true, false].map(isVia => bars.filter(({ kind }) => (kind === "via") === isVia));
  vias.forEach(({ name, z, colour }, k) => picture.append(box(left + 20 + (130 * k) / vias.length, 8, span(z), css(colour), name)));
  metals.forEach(({ name, z, colour, kind }, k) => {
    const [x, width] = kind ? [left + 10, 150 + 75 * (2 - (k % 3))] : [left + 10 + k * pitch, 0.3 * pitch], [y, under] = span(z);
    // Where bars stand close, names stand upright.
    const isUpright = !kind && pitch < UPRIGHT_PITCH, middle = Math.max(top + 40, Math.min(bottom - 40, (y + under) / 2));
    const label = isUpright ? text(0, 0, "middle", shortened(name, 12)) : text(x + width + 4, (y + under) / 2, "start", shortened(name, 12));
    if (isUpright) label.setAttribute("transform", `translate(${x + width + 5} ${middle}) rotate(-90)`);
    picture.append(box(x, width, [y, under], css(colour), name), label);
  });
  const row = (name, z, property) => [name, ...z.map(at => quantity(at ?? NaN, "m")), property];
  const dielectric = ({ epsr, sigma }) => `εr ${quantity(epsr)}` + (sigma ? `, ${quantity(sigma, "S/m")}` : "");
  const rows = [
    ...bodies.slice(0, 10 * MOST_BARS).map(({ name, z, sheet, kind }) => row(name, z, sheet ? `${quantity(sheet, "Ω")}/sq` : kind ?? "")),
    ...slabs.map(slab => row("layer", slab.z, dielectric(slab))),
    ...coats.map(coat => row("coat", coat.z, dielectric(coat))),
    ...(medium ? [row("elsewhere", [null, null], dielectric({ epsr: medium }))] : []),
  ];
  card("Layer stack", picture, element("details", {}, element("summary", {}, "Heights and materials"), table(["", "from", "to", ""], rows)));
}
