// The title, the facts under it, and the warnings.

/** `more` are further facts, as pairs of a name and a value. */
function showHeader({ title, source, accuracy, stopped, warnings }, more) {
  document.title = byId("title").textContent = title || source;
  const facts = [["input", source], ...more];
  if (accuracy?.panels || accuracy?.error_estimate) {
    facts.push(["estimated error", quantity(accuracy.error_estimate, "%", 2)], ["tolerance", quantity(accuracy.tolerance, "%")]);
  }
  if (accuracy?.panels) facts.push(["panels", accuracy.panels], ["unknowns", accuracy.unknowns]);
  byId("facts").append(...facts.map(([name, fact]) => element("span", {}, `${name} `, element("b", {}, String(fact)))));
  if (accuracy && !accuracy.converged) warnings = [`NOT CONVERGED: ${stopped?.message ?? "the tolerance was not reached"}.`, ...warnings];
  byId("alerts").append(...warnings.map(warning => element("pre", { className: "alert" }, warning)));
}
