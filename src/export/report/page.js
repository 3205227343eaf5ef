// Lays out whatever the data holds.

const KINDS = { V: "voltage", A: "current", F: "capacitance", S: "conductance", C: "charge", W: "power", N: "force", "V/m": "field" };
const MAXWELL = "In Maxwell form: (a,a) is the total of a, and (a,b) is minus the coupling of a and b.";
const AXES = ["time", "frequency", "sweep", "sweep2"];

function showSummary({ conductors }) {
  list("Conductors", ["name", "conductivity", "size", "terminals"], conductors.map(({ name, conductivities, min, max, terminals }) => [
    name,
    conductivities.map(sigma => quantity(sigma, "S/m")).join(", ") || "perfect",
    max.map((high, k) => quantity(high - min[k], "m")).join(" × "),
    terminals.join(" "),
  ]));
}

function showOperatingPoint({ voltages, currents, terminals, conductors }, probes) {
  const estimate = (value, error, unit) => quantity(value, unit, 3) + (error ? ` ± ${quantity(error, unit, 2)}` : "");
  const states = Object.entries(conductors);
  list("Conductors", ["name", "charge", "mean potential", "power"],
    states.map(([name, own]) => [name, quantity(own.charge, "C"), quantity(own.potential, "V"), quantity(own.power, "W")]));
  const why = "–: infinite at a sharp edge where unlike materials meet. Give a sheet its thickness, or bury the edge.";
  list("Electrostatic force", ["name", "x", "y", "z"],
    states.map(([name, own]) => [name, ...own.force.map((newtons, k) => estimate(newtons, own.force_error[k], "N"))]),
    ...(states.some(([, own]) => own.force.includes(null)) ? [element("p", { className: "note" }, why)] : []));
  const into = node => (Object.hasOwn(terminals, node) ? quantity(terminals[node], "A") : "");
  list("Nodes", ["node", "voltage", "current into the conductors"], Object.entries(voltages).map(([node, volts]) => [node, quantity(volts, "V"), into(node)]));
  list("Sources", ["source", "current"], Object.entries(currents).map(([name, amperes]) => [name, quantity(amperes, "A")]));
  list("Probes", ["name", "potential", "Ex", "Ey", "Ez", "error of E"], probes.filter(probe => probe.points.length === 1).map(probe => [
    probe.name,
    estimate(probe.potential[0], probe.potential_error[0], "V"),
    // A component too small to show beside the whole field is shown as zero.
    ...probe.field[0].map(part => quantity(Math.abs(part) < 1e-4 * Math.hypot(...probe.field[0]) ? 0 : part, "V/m", 3)),
    quantity(probe.field_error[0], "V/m", 2),
  ]));
  for (const { name, points, ...read } of probes.filter(({ shape }) => shape[0] > 1 && shape[1] === 1)) {
    const along = { name: "distance along the line", unit: "m" }, x = points.map(at => Math.hypot(...at.map((part, k) => part - points[0][k])));
    const error = y => ({ name: "estimated error", x, y, dashed: true });
    const parts = [0, 1, 2].map(k => ({ name: `E${"xyz"[k]}`, x, y: read.field.map(at => at[k]) }));
    chart(`Probe ${name}: potential`, along, { unit: "V" }, [{ name: "potential", x, y: read.potential }, error(read.potential_error)]);
    chart(`Probe ${name}: field`, along, { unit: "V/m" }, [...parts, error(read.field_error)]);
  }
}

function groupBy(items, label) {
  const groups = new Map();
  for (const item of items) (groups.get(label(item)) ?? groups.set(label(item), []).get(label(item))).push(item);
  return groups;
}

/** A chart for each analysis and unit of a table that opens with so many stepped parameters. */
function showCurves({ table: { columns, rows }, parameters }) {
  const all = columns.map((column, k) => ({ ...column, k })), analysis = all.slice(parameters).find(({ name }) => name === "analysis");
  for (const [name, own] of groupBy(rows, row => (analysis ? row[analysis.k] : "Sweep"))) {
    const filled = all.slice(parameters).filter(({ k, unit }) => unit && own.some(row => typeof row[k] === "number"));
    const [x, ...others] = [...filled.filter(({ name }) => AXES.includes(name)), ...all.slice(0, parameters)];
    if (!x || name === "probe") continue;
    const runs = [...groupBy(own, row => others.map(({ name, k, unit }) => `, ${name} ${quantity(row[k], unit)}`).join(""))];
    const traces = filled.filter(({ name }) => !AXES.includes(name) && !name.startsWith("im ")).flatMap(({ name, unit, k }) => {
      const kind = KINDS[unit] + (/^\w+_error\(/.test(name) ? ", estimated error" : "");
      if (!name.startsWith("re ")) return [{ name, unit, kind, read: row => row[k] ?? null }];
      return [
        { name: name.slice(3), unit, kind: `${kind}, magnitude`, log: true, read: row => Math.hypot(row[k], row[k + 1]) },
        { name: name.slice(3), unit: "°", kind: `${kind}, phase`, read: row => (Math.atan2(row[k + 1], row[k]) * 180) / Math.PI },
      ];
    });
    const [low, high] = extremes(own.map(row => row[x.k])), across = { ...x, log: x.name !== "time" && low > 0 && high >= 100 * low };
    for (const [kind, group] of groupBy(traces, trace => trace.kind)) {
      const series = group.flatMap(({ name, read }) => runs.map(([at, rows]) => ({ name: name + at, x: rows.map(row => row[x.k]), y: rows.map(read) })));
      const notes = ["F", "S"].includes(group[0].unit) ? [MAXWELL] : [];
      if (series.some(({ y }) => y.some(Boolean))) chart(`${name === "op" ? "Sweep" : name}: ${kind}`, across, group[0], series, ...notes);
    }
  }
}

function showHistory(history, tolerance) {
  const x = history.map(pass => pass[0]);
  chart("Convergence", { name: "unknowns" }, { unit: "%", log: true }, [
    { name: "estimated error", x, y: history.map(pass => pass[1]) },
    { name: "tolerance", x: [0, 1.1 * Math.max(...x)], y: [tolerance, tolerance], dashed: true },
  ]);
}

showHeader(data, data.summary ? [["size", data.summary.size.map(metres => quantity(metres, "m")).join(" × ")], ["panels before refinement", data.summary.panels]] : []);
if (data.summary) showSummary(data.summary);
data.matrices?.forEach(matrix => heatMap(matrix, data.pins, pins => view?.isolate(pins)));
if (data.curves) showCurves(data.curves);
const probes = Object.entries(data.op?.probes ?? {}).map(([name, probe]) => ({ name, ...probe }));
if (data.op) showOperatingPoint(data.op, probes);
if (data.history?.length) showHistory(data.history, data.accuracy.tolerance);
const view = data.geometry && new View({ ...data, probes });
if (!view) byId("model").remove();
if (data.stack.slabs.length > 1 || data.stack.ground !== null) showStack(data.stack, view?.heights() ?? []);
