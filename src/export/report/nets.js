// The table of nets, and the figures of the one that is chosen.

/** The most rows that a table shows at once. Searching and sorting reach the rest. */
const MOST_ROWS = 200;

/** A table whose rows can be picked. A row is {cells, pick}. */
function pickList(names, rows, count = rows.length) {
  const link = ({ cells, pick }) => [pick ? element("button", { className: "link", onclick: pick, title: cells[0] }, cells[0]) : cells[0], ...cells.slice(1)];
  const more = count > MOST_ROWS ? `The first ${MOST_ROWS} of ${count}.` : count ? "" : "None.";
  const body = element("div", { className: "scroll" }, table(names, rows.slice(0, MOST_ROWS).map(link)));
  return element("div", {}, body, element("p", { className: "note", hidden: !more }, more));
}

/** `nets` are {id, name}, and `total`, `ground` and `error` if they were extracted. */
function netTable(nets, choose) {
  const columns = [["net", net => net.name]];
  if (nets.some(net => net.total)) {
    columns.push(["total", net => net.total, "F"], ["to ground", net => net.ground, "F"], ["to other nets", net => net.total - net.ground, "F"], ["error", net => net.error, "%"]);
  }
  const search = element("input", { id: "search", type: "search", placeholder: "Find a net", ariaLabel: "Find a net", autocomplete: "off" });
  const holder = element("div", { id: "nets" }), alphabet = new Intl.Collator("en", { numeric: true });
  let [order, found] = [{}, nets];
  const show = () => {
    const words = search.value.trim().toLowerCase();
    found = nets.filter(net => net.name.toLowerCase().includes(words));
    const head = ([name], k) => element("button", { className: "link", onclick: () => sort(k) }, name + (k === order.column ? (order.sign > 0 ? " ▲" : " ▼") : ""));
    const row = net => ({ cells: columns.map(([, read, unit]) => (unit ? quantity(read(net), unit, unit === "F" ? 3 : 2) : read(net))), pick: () => choose(net) });
    holder.replaceChildren(pickList(columns.map(head), found.slice(0, MOST_ROWS).map(row), found.length));
  };
  const sort = column => {
    order = { column, sign: column === order.column ? -order.sign : column ? -1 : 1 };
    // Nets with no label, and those that were not extracted, come last.
    const read = columns[column][1], last = net => (column ? !Number.isFinite(read(net)) : net.name.startsWith("$"));
    const compare = column ? (a, b) => read(a) - read(b) || 0 : (a, b) => alphabet.compare(a.name, b.name);
    nets.sort((a, b) => last(a) - last(b) || order.sign * compare(a, b));
    show();
  };
  search.oninput = show;
  search.onkeydown = event => {
    if (event.key === "Enter" && found.length) choose(found.find(net => net.name === search.value.trim()) ?? found[0]);
  };
  sort(columns.length > 1 ? 1 : 0);
  card("Nets", search, holder);
}

/** What a net couples to, the largest first. `all` are the nets by number. */
function couplingList(net, all, choose) {
  const row = (name, farads, pick) => ({ cells: [name, quantity(farads, "F", 3), quantity(farads / net.total, "%", 2)], pick });
  const rows = [row("ground", net.ground), ...net.couplings().map(([id, farads]) => row(all[id].name, farads, () => choose(all[id])))];
  return pickList(["capacitance to", "", "of the total"], rows);
}

/** The terminals of a net, the furthest first. */
function resistanceList(terminals, ohms, source) {
  const others = terminals.filter((_, k) => k !== source).sort((a, b) => ohms[b[1]] - ohms[a[1]]);
  return pickList(["resistance to", ""], others.map(([name, node]) => ({ cells: [name, quantity(ohms[node], "Ω")] })));
}
