// Gives the parts of a deck's report some data whose answers are known.

const times = Array.from({ length: 4001 }, (_, k) => k);
const spike = chart("Spike", { name: "t", unit: "s" }, { unit: "V" }, [{ name: "v", x: times, y: times.map(t => (t === 1000 ? 5 : 1)) }]);
const spot = (t, v) => [spike.across.place(t), spike.up.place(v)].map(at => (at * spike.picture.getBoundingClientRect().width) / 520);
const read = (...events) => (point(spike.picture, ...events), spike.readout.textContent);
seen.peak = read(["move", ...spot(1040, 4.5)]);
read(["down", ...spot(1040, 4.5)], ["up", ...spot(1040, 4.5)]);
seen.difference = read(["move", ...spot(4100, 1)]);
read(["down", ...spot(2000, 1)], ["up", ...spot(2400, 1)]);
seen.zoomed = spike.across.ticks.map(tick => tick[1]);
spike.picture.dispatchEvent(new MouseEvent("dblclick"));
seen.whole = spike.across.ticks.map(tick => tick[1]);

const densities = Float32Array.of(5, -1, -0.01, -5, 1, -3, 3);
seen.greyed = [greyWrongSigns(densities, [1, 1, 1, 0, 0, 0.5, 0.5], 5), [...densities].map(Number.isNaN)];
seen.colours = new Set(Array.from({ length: 200 }, (_, k) => css(hue(k)))).size;

for (const n of [8, 30, 300]) {
  const values = btoa(String.fromCharCode(...new Uint8Array(Float32Array.of(-1.2345e-16).buffer)).repeat(n * n));
  heatMap({ title: `${n} pins`, unit: "F", values }, Array.from({ length: n }, (_, k) => `${"a_long_name_".repeat(9)}${k}`), () => {});
}
const pixels = [...document.querySelectorAll(".pixels")].at(-1), large = pixels.closest("section"), box = pixels.getBoundingClientRect();
pixels.dispatchEvent(new MouseEvent("click", { clientX: box.right - 1, clientY: box.top + 1 }));
seen.block = [...large.querySelectorAll("th")].map(head => head.title.split("_").at(-1)).join(" ").trim();
seen.named = [...document.querySelectorAll(".overview")].map(picture => picture.querySelectorAll("text").length / 2);
finish();
