// The resistance from one node of a network to each other, with the rest left open.

/** The most steps of an elimination, which then takes a second or two. */
const MOST_STEPS = 1e7;

/**
 * That resistance is the diagonal of Z, the inverse of the conductance matrix with `source` grounded. Nodes are removed
 * by star-mesh transforms, those of least degree first, and Takahashi's recurrence gives Z on the pattern that they left.
 * `resistors` holds two nodes and a conductance for each. It gives null if the network is too large.
 */
function resistancesFrom(source, count, resistors) {
  const links = Array.from({ length: count }, () => new Map());
  const join = (a, b, siemens) => links[a].set(b, (links[a].get(b) ?? 0) + siemens);
  for (let k = 0; k < resistors.length; k += 3) {
    const [a, b, siemens] = resistors.subarray(k, k + 3);
    if (a !== b) (join(a, b, siemens), join(b, a, siemens));
  }
  const removed = [];
  let [left, steps] = [[...links.keys()].filter(node => node !== source), 0];
  for (let degree = 2; left.length; degree = Math.ceil(1.2 * degree)) {
    left = left.filter(node => {
      if (links[node].size > degree || (steps += links[node].size ** 2) > MOST_STEPS) return true;
      const star = [...links[node]], total = star.reduce((sum, arm) => sum + arm[1], 0);
      for (const [a, first] of star) {
        links[a].delete(node);
        for (const [b, second] of star) if (a !== b) join(a, b, (first * second) / total);
      }
      removed.push({ node, total, star: star.filter(([other]) => other !== source) });
    });
    if (steps > MOST_STEPS) return null;
  }
  const inverse = links.map(() => new Map());
  for (const { node, total, star } of removed.reverse()) {
    const mean = column => star.reduce((sum, [other, siemens]) => sum + siemens * inverse[other].get(column), 0) / total;
    for (const [other] of star) inverse[other].set(node, inverse[node].set(other, mean(other)).get(other));
    inverse[node].set(node, 1 / total + mean(node));
  }
  return inverse.map((row, node) => row.get(node) ?? 0);
}
