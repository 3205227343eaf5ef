// From the values on the surfaces to colours, and the legend that says so.

/** A `singular` quantity has no bound at edges. `clipped` is the share of its total that may lie beyond the scale's end. */
const QUANTITIES = [
  { name: "Potential", unit: "V", colours: RAMPS.rising },
  { name: "Charge density", unit: "C/m²", colours: RAMPS.signed, signed: true, singular: true, clipped: 0.1 },
  { name: "Current density", unit: "A/m²", colours: RAMPS.hot, singular: true, clipped: 0.005 },
];

const GREY = [150, 150, 150];

/** A density of the wrong sign is marked where it passes this share of the scale's end. Less looks white. */
const VISIBLE = 0.03;

/** A logarithmic scale is linear below this share of its end. */
const LOG_FLOOR = 1e-3;

/** What single precision cannot tell apart. */
const SINGLE = 2e-7;

/** `samples` are [value, area] of what is shown. */
function colourScale({ name, unit, colours, signed, singular, clipped }, samples, log) {
  let [low, high] = samples.length ? extremes(samples.map(sample => sample[0])) : [0, 0];
  if (!singular && high - low < SINGLE * Math.abs(high)) low = high;
  const [least, most] = [low, high];
  if (singular) {
    high = Math.max(-low, high);
    if (!log) {
      const sizes = samples.map(([value, area]) => [Math.abs(value), Math.abs(value) * area]).sort((a, b) => b[0] - a[0]);
      let left = clipped * sizes.reduce((sum, size) => sum + size[1], 0);
      high = sizes.find(size => (left -= size[1]) < 0)?.[0] ?? high;
    }
    low = signed ? -high : 0;
  }
  const knee = LOG_FLOOR * high, bent = log && singular && high > 0;
  const warp = value => (bent ? Math.asinh(value / knee) : value), unwarp = at => (bent ? knee * Math.sinh(at) : at);
  const [from, span] = [warp(low), warp(high) - warp(low)], flat = singular && !signed ? 0 : 0.5;
  const tick = share => {
    const beyond = share === 0 && least < 1.01 * low ? "≤ " : share === 1 && most > 1.01 * high ? "≥ " : "";
    const exact = unwarp(from + share * span), value = Math.abs(exact) < SINGLE * (high - low) ? 0 : exact;
    return (singular ? beyond : "") + quantity(value, unit, digitsFor(low, high));
  };
  const ticks = span > 0 ? [0, 0.25, 0.5, 0.75, 1].map(tick) : [`${quantity(low, unit)} everywhere`];
  const share = value => (span > 0 ? (warp(value) - from) / span : flat);
  return { name, unit, ticks, high, colour: value => (Number.isNaN(value) ? GREY : onRamp(colours, share(value))), key: span > 0 ? colours : [onRamp(colours, flat)] };
}

/**
 * With one pin at 1 V and the others at 0 V, the maximum principle makes the charge positive wherever the potential is
 * 1 V and negative wherever it is 0 V. This replaces each density that breaks the rule by NaN, and says if any did.
 */
function greyWrongSigns(densities, potentials, end) {
  const isWrong = (density, k) => Math.abs(density) > VISIBLE * end && Math.abs(potentials[k] - (density < 0 ? 1 : 0)) < 1e-6;
  const any = densities.some(isWrong);
  densities.forEach((density, k) => isWrong(density, k) && (densities[k] = NaN));
  return any;
}

function showLegend(scale, caution = "") {
  Object.assign(byId("caution"), { textContent: caution, hidden: !caution });
  byId("legend").hidden = !scale;
  if (!scale) return;
  byId("legend-name").textContent = `${scale.name}, ${scale.unit}`;
  byId("ticks").replaceChildren(...scale.ticks.map((tick, k, { length }) => element("span", { style: `left: ${length > 1 ? (100 * k) / (length - 1) : 50}%` }, element("b", {}, tick))));
  const image = new ImageData(256, 1);
  for (let k = 0; k < 256; k++) image.data.set([...scale.key[k % scale.key.length], 255], 4 * k);
  byId("ramp").getContext("2d").putImageData(image, 0, 0);
}
