// Elements, numbers and colours. The deck's text reaches the page only as text nodes.

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  children.flat().forEach(child => made.append(child));
  return made;
}

/** Single-precision numbers from base64. */
function floats(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return new Float32Array(bytes.buffer);
}

/** A value with an SI prefix on its unit. */
function quantity(value, unit, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  if (rounded === 0 || !unit) return String(rounded);
  if (unit === "%") return `${Number((100 * value).toPrecision(digits))} %`;
  if (unit === "°") return `${rounded}°`;
  const power = Math.floor(Math.log10(Math.abs(rounded)) / 3 + 1e-12), prefix = "yzafpnµm kMGT"[power + 8];
  if (prefix === undefined) return `${rounded.toExponential()} ${unit}`;
  return `${Number((rounded / 1000 ** power).toPrecision(digits))} ${prefix.trim()}${unit}`;
}

/** The digits that tell apart values between two bounds. */
const digitsFor = (low, high) =>
  Math.min(9, 3 + Math.max(0, Math.floor(Math.log10(Math.max(-low, high) / (high - low)) || 0)));

function extremes(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

const channels = hex => [16, 8, 0].map(shift => (hex >> shift) & 255);
const css = colour => `rgb(${colour.join(" ")})`;

/** 256 colours through these stops. */
function ramp(...stops) {
  return Array.from({ length: 256 }, (_, k) => {
    const at = (k / 255) * (stops.length - 1), below = Math.min(Math.floor(at), stops.length - 2);
    const [a, b] = [stops[below], stops[below + 1]].map(channels);
    return a.map((channel, c) => Math.round(channel + (at - below) * (b[c] - channel)));
  });
}

const RAMPS = {
  rising: ramp(0x3b1a6b, 0x3a4f9b, 0x24849a, 0x2fb085, 0x8fd356, 0xfbe84a),
  signed: ramp(0x1b4a96, 0x6fa8d8, 0xf3f1ee, 0xee9068, 0xb01c2e),
  hot: ramp(0x241a3d, 0x6b2380, 0xbd3c64, 0xf0782f, 0xfbd95c),
  blue: ramp(0xf1f6fb, 0xb5d3ec, 0x5a9bd0, 0x17508f),
  warm: ramp(0xfbe7b0, 0xf6b04e, 0xdf5a2a, 0x8f1420),
  red: ramp(0xfdf4ee, 0xf9c9a8, 0xe8804f, 0xa8321c),
};
const onRamp = (colours, share) => colours[Math.round(255 * Math.min(1, Math.max(0, share || 0)))];

const PALETTE = [0x3f7fc1, 0xd9603b, 0x3d9c72, 0x8e6bbf, 0xc2558c, 0x38a3b5, 0x8a9437, 0x96705b].map(channels);
const INK = [28, 37, 48];

/** Past the palette, hues step by the golden angle, in sets that are pale, dark and middling, and none comes twice. */
function hue(index) {
  const wave = turn => Math.round([125, 185, 70][(index >> 3) % 3] + 65 * Math.cos(2.39996 * index + (2 * Math.PI * turn) / 3));
  return PALETTE[index] ?? [0, 1, 2].map(wave);
}

/** At most so many characters: the start and the end, where long names tend to differ. */
function shortened(text, most) {
  const letters = [...text];
  return letters.length <= most ? text : `${letters.slice(0, most >> 1).join("")}…${letters.slice((most >> 1) + 1 - most).join("")}`;
}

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

/** A check box with a swatch. */
function key(name, colour, checked, changed) {
  const box = element("input", { type: "checkbox", checked, autocomplete: "off", onchange: () => changed(box.checked) });
  return element("label", { title: name }, box, element("i", { style: `background: ${css(colour)}` }), shortened(name, 48));
}

/** The boxes under the picture. Each part is {name, colour, shown}. */
function showParts(parts, changed) {
  const showAll = shown => (parts.forEach(part => (part.shown = shown)), showParts(parts, changed), changed());
  const switches = parts.length > 4 ? [true, false].map(shown => element("button", { onclick: () => showAll(shown) }, shown ? "All" : "None")) : [];
  byId("parts").replaceChildren(...switches, ...parts.map(part => key(part.name, part.colour, part.shown, shown => ((part.shown = shown), changed()))));
}

function card(title, ...content) {
  return byId("beside").appendChild(element("section", {}, element("h2", {}, title), ...content));
}

function table(names, rows) {
  const row = (tag, cells) => element("tr", {}, cells.map(cell => element(tag, {}, cell)));
  return element("table", { className: "list" }, row("th", names), rows.map(cells => row("td", cells)));
}

function list(title, names, rows, ...notes) {
  if (rows.length) card(title, table(names, rows), ...notes);
}
