// Uses the report of a deck.

if (scene) {
  const [x, y] = [scene.clientWidth / 2, scene.clientHeight / 2], reset = () => document.getElementById("reset").click();
  look("first");
  point(scene, ["down", x, y], ["up", x, y]);
  seen.readout = texts("#readout")[0];
  point(scene, ["down", x, y], ["move", x + 10, y], ["up", x + 10, y]);
  look("nudged");
  point(scene, ["down", x, y], ["move", x + 90, y], ["up", x + 90, y]);
  look("turned");
  const { left, top } = scene.getBoundingClientRect();
  scene.dispatchEvent(new WheelEvent("wheel", { clientX: left + x, clientY: top + y, deltaY: 400 }));
  look("zoomed out");
  point(scene, ["down", x - 20, y, 1], ["down", x + 20, y, 2], ["move", x + 60, y, 2], ["up", x - 20, y, 1], ["up", x + 60, y, 2]);
  look("pinched");
  reset();
  look("reset");
  const bar = document.getElementById("ramp").getBoundingClientRect();
  seen.ticks = [...document.querySelectorAll("#ticks span")].map(tick => Math.round((100 * (tick.getBoundingClientRect().left - bar.left)) / bar.width));

  const entry = document.querySelector("table.heat tr:last-child td:last-child");
  entry?.click();
  seen.pair = [...texts("#parts label:has(:checked)"), document.getElementById("case").value];
  entry?.click();

  seen.cases = texts("#case option");
  seen.cases.slice(0, 3).reverse().forEach(text => choose("case", text));
  seen.labels = {};
  for (const text of texts("#quantity option").reverse()) {
    choose("quantity", text);
    seen.labels[text] = view.marks.taken.map(label => label.text);
  }
  const under = ({ at }) => view.parts[view.raster.part[Math.round(2 * at[1]) * view.raster.width + Math.round(2 * at[0])]]?.name;
  seen.pointedAt = Object.fromEntries(view.marks.taken.map(label => [label.text, under(label)]));
  document.querySelector("#parts input").click();
  look("hidden");
  seen.parts = texts("#parts label");
}
// A browser puts back the state of any other control when the user returns to the page.
seen.restored = document.querySelectorAll(":is(input, select):not([autocomplete=off])").length;
finish();
