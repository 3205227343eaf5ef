// Uses the report of a layout that has the nets `out` and `neighbour`.

const search = document.getElementById("search"), rows = () => texts("#nets td:first-child");
const heading = words => [...document.querySelectorAll("#nets th button")].find(button => button.textContent.startsWith(words));
seen.first = rows();
heading("net").click();
heading("net").click();
seen.backwards = rows();
if (scene) {
  look("first");
  document.querySelector("#parts label:last-child input").click();
  look("hidden");
  document.querySelector("#parts label:last-child input").click();
  const at = page.plan.place([30e-6, 2.4e-6].map(metres => metres / data.grid));
  point(scene, ["down", ...at], ["up", ...at]);
  look("clicked");
  seen.readout = texts("#readout")[0];
  seen.clicked = texts("#chosen h2, #chosen tr");
}
seen.typing = search.dispatchEvent(new KeyboardEvent("keydown", { key: "o", cancelable: true }));
search.value = "OU";
search.dispatchEvent(new Event("input"));
seen.found = rows();
search.value = "out";
search.dispatchEvent(new Event("input"));
search.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
seen.searched = texts("#chosen h2, #chosen tr");
if (page.network) {
  choose("quantity", "Resistance");
  seen.ohms = Object.fromEntries(page.network.terminals.map(([name, node]) => [name, page.ohms[node]]));
}

// The edges of a cube are 1 Ω each.
const edges = [0, 1, 2, 3, 4, 5, 6, 7].flatMap(node => [1, 2, 4].flatMap(bit => (node & bit ? [] : [node, node | bit, 1])));
seen.cube = resistancesFrom(0, 8, Float32Array.from(edges)).map(ohms => Math.round(12e6 * ohms) / 1e6);
finish();
