// Added to a report by its tests: works the controls as a user would, then replaces the page by what it saw.

const seen = { errors: window.errors, title: document.title, pictures: {} };
const texts = selector => [...document.querySelectorAll(selector)].map(found => found.textContent);
const scene = document.getElementById("scene");

function look(name) {
  const pixels = scene.getContext("2d").getImageData(0, 0, scene.width, scene.height).data;
  let [hash, covered, gold] = [0, 0, 0];
  for (let k = 0; k < pixels.length; k += 4) {
    hash = (31 * hash + pixels[k] + 7 * pixels[k + 2]) | 0;
    covered += pixels[k + 3] > 0;
    gold += pixels[k + 1] > 0.6 * pixels[k] && pixels[k + 1] < 0.8 * pixels[k] && pixels[k + 2] < 0.15 * pixels[k];
  }
  const legend = document.getElementById("legend").hidden ? [] : texts("#legend-name, #ticks span");
  seen.pictures[name] = { hash, covered: (4 * covered) / pixels.length, gold, legend };
}

function choose(id, text) {
  const list = document.getElementById(id);
  list.selectedIndex = [...list.options].findIndex(option => option.text === text);
  list.dispatchEvent(new Event("change"));
  look(text);
}

if (scene) {
  const frame = scene.getBoundingClientRect();
  const at = right => ({ clientX: frame.left + frame.width / 2 + right, clientY: frame.top + frame.height / 2, bubbles: true });
  look("first");
  scene.dispatchEvent(new PointerEvent("pointermove", at(0)));
  seen.readout = texts("#readout")[0];
  for (const [kind, right] of [["pointerdown", 0], ["pointermove", 1], ["pointerup", 1]]) scene.dispatchEvent(new PointerEvent(kind, at(right)));
  look("nudged");
  for (const [kind, right] of [["pointerdown", 0], ["pointermove", 90], ["pointerup", 90]]) scene.dispatchEvent(new PointerEvent(kind, at(right)));
  look("turned");
  scene.dispatchEvent(new WheelEvent("wheel", { ...at(0), deltaY: 400 }));
  look("zoomed out");
  document.getElementById("reset").click();
  look("reset");
  seen.cases = texts("#case option");
  seen.cases.slice(0, 3).reverse().forEach(text => choose("case", text));
  texts("#quantity option").reverse().forEach(text => choose("quantity", text));
  document.querySelector("#parts input").click();
  look("hidden");
  seen.parts = texts("#parts label");
}
Object.assign(seen, { cards: texts("h2"), text: document.body.innerText, curves: document.querySelectorAll("polyline").length });
seen.foreign = document.querySelectorAll("img, u").length + performance.getEntriesByType("resource").length;
document.documentElement.textContent = `SEEN${encodeURIComponent(JSON.stringify(seen))}SEEN`;
