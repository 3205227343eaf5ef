// A layout's page: the plan, and the choice of a net in it.

const PLAN_HINT = "Drag to move, scroll or pinch to zoom, and click a net to light it.";
const LIT = [23, 105, 214];

/** The most labels in the plan, and terminals offered as the start of a resistance. */
const [MOST_PORTS, MOST_SOURCES] = [40, 500];

class LayoutPage {
  constructor({ names, nets = [], layers, ports, wiring = {}, grid }) {
    Object.assign(this, { ports, wiring, grid, all: names.map((name, id) => ({ id, name: name ?? "floating fill", couplings: () => [] })) });
    for (const row of nets.map(floats)) {
      const couplings = () => Array.from({ length: row.length / 2 - 2 }, (_, k) => [row[4 + 2 * k], row[5 + 2 * k]]);
      Object.assign(this.all[row[0]], { total: row[1], ground: row[2], error: row[3], couplings });
    }
    let metals = 0;
    const colour = kind => (kind === "metal" ? hue(metals++) : kind === "via" ? INK : [238, 226, 196]);
    this.layers = layers.map(layer => ({ ...layer, shapes: floats(layer.shapes), colour: colour(layer.kind), shown: true }));
    netTable(this.all.filter(net => names[net.id] !== null), net => this.choose(net, true));
    this.details = card("");
    this.details.id = "chosen";
    if (this.layers.some(layer => layer.shapes.length)) this.connect();
    else byId("model").remove();
    this.choose(null);
  }

  connect() {
    const plan = (this.plan = new Plan(this.layers, this.all.length));
    for (const id of ["quantity", "case"]) byId(id).hidden = true;
    for (const id of ["log", "shade", "panels", "stretch"]) byId(id).parentNode.hidden = true;
    byId("scene").ariaLabel = "Plan of the layout";
    byId("quantity").append(element("option", {}, "Coupling"), element("option", {}, "Resistance"));
    byId("labels").checked = true;
    byId("labels").onchange = () => this.draw();
    byId("quantity").onchange = byId("case").onchange = () => this.recolour();
    byId("reset").onclick = () => (plan.camera.reset(), this.draw());
    showParts(this.layers.filter(layer => layer.shapes.length), () => this.draw());
    plan.camera.follow(byId("scene"), {
      draw: quick => this.draw(quick),
      hovered: place => this.describe(place),
      clicked: place => (this.choose(this.all[plan.at(place).net] ?? null), this.describe(place)),
    });
  }

  choose(net, approach) {
    const own = this.wiring[net?.id];
    this.net = net;
    this.network = own && { places: floats(own.places), resistors: floats(own.resistors), terminals: own.terminals };
    if (this.plan) {
      const box = approach && this.plan.box(net.id), scene = byId("scene");
      if (box) this.plan.camera.show(box, scene.clientWidth, scene.clientHeight);
      byId("case").replaceChildren(...(own?.terminals ?? []).slice(0, MOST_SOURCES).map(([name]) => element("option", {}, `from ${name}`)));
      byId("quantity").hidden = byId("case").hidden = !own?.terminals.length;
    }
    this.recolour();
  }

  recolour() {
    const { net, network, plan } = this, source = plan && network?.terminals[byId("case").selectedIndex];
    const ohms = source && resistancesFrom(source[1], network.places.length / 2, network.resistors);
    this.details.hidden = !net;
    if (net) {
      const note = words => element("p", { className: "note" }, words);
      const content = net.total ? [couplingList(net, this.all, other => this.choose(other, true))] : [note("Its capacitance was not extracted.")];
      if (ohms) content.push(note(`From ${source[0]}, with the other terminals open:`), resistanceList(network.terminals, ohms, byId("case").selectedIndex));
      else if (source) content.push(note("Its network is too large to solve in this page."));
      this.details.replaceChildren(element("h2", {}, net.total ? `${net.name}: ${quantity(net.total, "F", 3)}` : net.name), ...content);
    }
    if (!plan) return;
    this.ohms = ohms && byId("quantity").selectedIndex === 1 ? ohms : null;
    this.couplings = new Map(net?.couplings());
    const neighbours = this.ohms ? [] : [...this.couplings];
    const samples = (this.ohms ?? neighbours.map(pair => pair[1])).map(value => [value]);
    const kind = this.ohms ? { name: `Resistance from ${shortened(source[0], LONGEST_LABEL)}`, unit: "Ω", colours: RAMPS.rising } : { name: "Coupling", unit: "F", colours: RAMPS.warm };
    this.scale = samples.length ? colourScale(kind, [[0], ...samples]) : null;
    showLegend(this.scale);
    plan.light(net ? [...neighbours.map(([id, farads]) => [id, NEIGHBOUR, this.scale.colour(farads)]), [net.id, CHOSEN, this.ohms ? [160, 190, 228] : LIT]] : []);
    this.draw();
  }

  draw(quick) {
    const { plan, net } = this;
    plan.draw(byId("scene"), quick ? 1 : Math.min(2, devicePixelRatio));
    const marks = (this.marks = new Marks()), inside = ([x, y]) => x >= 0 && y >= 0 && x <= marks.width && y <= marks.height;
    if (this.ohms) this.drawNetwork(marks);
    const all = this.ohms ? this.network.terminals.map(([name, node, at]) => [`${shortened(name, 12)} ${quantity(this.ohms[node], "Ω", 3)}`, net.id, at]) : this.ports;
    const labels = all.filter(([, id, at]) => (!net || id === net.id) && inside(plan.place(at)));
    if (byId("labels").checked && labels.length <= MOST_PORTS) labels.forEach(([name, , at]) => marks.label(name, plan.place(at)));
    marks.boxes();
    marks.ruler((this.grid * plan.image.width) / (marks.width * plan.rows[0][0]));
    byId("readout").textContent = PLAN_HINT;
  }

  /** The netlist has values at its nodes alone, so they are dots, and the wire between them is not painted. */
  drawNetwork({ pen }) {
    const { places, terminals } = this.network;
    const nodes = this.ohms.map((_, node) => [node, places.subarray(2 * node, 2 * node + 2)]);
    const dots = [...nodes, ...terminals.map(([, node, at]) => [node, at])], radius = dots.length > 500 ? 2.5 : 6;
    for (const [node, at] of dots) {
      pen.beginPath();
      pen.arc(...this.plan.place(at), radius, 0, 2 * Math.PI);
      pen.fillStyle = css(this.scale.colour(this.ohms[node]));
      pen.fill();
    }
  }

  describe(place) {
    if (place.some(at => Math.abs(at) >= 0.5)) return (byId("readout").textContent = PLAN_HINT);
    const { point, net: id, layer } = this.plan.at(place), net = this.all[id];
    const words = [`(${point.map(at => (at * this.grid * 1e6).toFixed(3)).join(", ")}) µm`];
    if (net) words.push(`${net.name} on ${layer.name}`);
    if (net?.total) words.push(`total ${quantity(net.total, "F", 3)}`);
    if (this.couplings.has(id)) words.push(`${quantity(this.couplings.get(id), "F", 3)} to ${this.net.name}`);
    byId("readout").textContent = words.join("   ");
  }
}

const page = new LayoutPage(data), size = page.plan?.camera.size.slice(0, 2).map(steps => quantity(steps * data.grid, "m")).join(" × ");
showHeader(data, [...(size ? [["process", data.process], ["size", size], ["devices", data.devices]] : []), ["nets", data.names.filter(name => name !== null).length]]);
if (size) showStack(data.stack, page.layers);
if (size) page.draw();
