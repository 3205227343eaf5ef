// Added to a report by its tests, before a script that works the controls as a user would.

const seen = { errors: window.errors, title: document.title, pictures: {} };
const texts = selector => [...document.querySelectorAll(selector)].map(found => found.textContent);
const scene = document.getElementById("scene");

function look(name) {
  const pixels = scene.getContext("2d").getImageData(0, 0, scene.width, scene.height).data;
  const legend = document.getElementById("legend").hidden ? [] : texts("#legend-name, #ticks span");
  const ramp = new Set(new Uint32Array(document.getElementById("ramp").getContext("2d").getImageData(0, 0, 256, 1).data.buffer));
  const words = new Uint32Array(pixels.buffer);
  let [hash, covered, gold, onScale] = [0, 0, 0, 0];
  for (let k = 0; k < pixels.length; k += 4) {
    hash = (31 * hash + pixels[k] + 7 * pixels[k + 2]) | 0;
    covered += pixels[k + 3] > 0;
    gold += pixels[k + 1] > 0.6 * pixels[k] && pixels[k + 1] < 0.8 * pixels[k] && pixels[k + 2] < 0.15 * pixels[k];
    onScale += ramp.has(words[k / 4]);
  }
  seen.pictures[name] = { hash, covered: (4 * covered) / pixels.length, gold, onScale: onScale / covered, legend };
}

function choose(id, text) {
  const list = document.getElementById(id);
  list.selectedIndex = [...list.options].findIndex(option => option.text === text);
  list.dispatchEvent(new Event("change"));
  look(text);
}

/** Sends pointer events to an element. Each is its kind, its place from the element's corner, and its finger. */
function point(target, ...events) {
  for (const [kind, x, y, pointerId = 0] of events) {
    const { left, top } = target.getBoundingClientRect();
    target.dispatchEvent(new PointerEvent(`pointer${kind}`, { clientX: left + x, clientY: top + y, pointerId, bubbles: true }));
  }
}

/** Replaces the page by what was seen. */
function finish() {
  Object.assign(seen, { cards: texts("h2"), text: document.body.innerText, curves: document.querySelectorAll("polyline").length });
  seen.foreign = document.querySelectorAll("img, u").length + performance.getEntriesByType("resource").length;
  seen.cutOff = [...document.querySelectorAll("table.heat")].filter(({ parentNode }) => parentNode.scrollWidth > parentNode.clientWidth).length;
  document.documentElement.textContent = `SEEN${encodeURIComponent(JSON.stringify(seen))}SEEN`;
}
