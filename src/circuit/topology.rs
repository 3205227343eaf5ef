//! Refuses, by name, the circuits whose shape leaves them without one solution.

use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;

use super::forest::Forest;
use super::graph::{Graph, Tie};
use super::{Circuit, Kind, LinearElement};
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::scene::{GROUND, Node};

/// The most names that one message lists.
const MOST_NAMES: usize = 8;

pub fn check(graph: &Graph, forest: &Forest) -> Result<()> {
    check_shorts(graph.circuit)?;
    check_current_sources(graph)?;
    check_references(graph, forest)
}

/// Round a loop of shorts the voltages are set twice over and the current not at all.
pub fn check_shorts(circuit: &Circuit) -> Result<()> {
    let mut joined = UnionFind::new(circuit.nodes.len());
    let mut shorts = UnGraph::<(), &LinearElement, usize>::default();
    circuit.nodes.iter().for_each(|_| _ = shorts.add_node(()));
    for element in circuit.elements.iter().filter(|element| Tie::of(element) == Tie::Short) {
        let [from, to] = element.nodes.map(NodeIndex::new);
        if joined.union(from.index(), to.index()) {
            shorts.add_edge(from, to, element);
            continue;
        }
        let path = astar(&shorts, from, |node| node == to, |_| 1, |_| 0).unwrap_or_default().1;
        let others = path.windows(2).filter_map(|step| shorts.find_edge(step[0], step[1])).map(|edge| shorts[edge]);
        let members: Vec<&LinearElement> = std::iter::once(element).chain(others).collect();
        let message = match members[..] {
            [only] => format!("both ends of {} are on one node, so its current has no one value", names(&[only])),
            _ => format!("{} form a loop of voltage sources, inductors or shorts", names(&members)),
        };
        return Err(fault(message, &members).hint("remove one, or put a resistance in the loop").into());
    }
    Ok(())
}

/// Across a cut set of current sources the currents are set twice over and the voltage not at all.
fn check_current_sources(graph: &Graph) -> Result<()> {
    let networks = |element: &LinearElement| element.nodes.map(|node| graph.network(node));
    let crossing = graph.circuit.elements.iter().filter(|element| {
        element.kind == Kind::CurrentSource && element.value != 0.0 && networks(element)[0] != networks(element)[1]
    });
    let Some(first) = crossing.clone().next() else { return Ok(()) };
    let node = first.nodes[usize::from(networks(first)[1] != graph.network(GROUND))];
    let members: Vec<&LinearElement> =
        crossing.filter(|element| networks(element).contains(&graph.network(node))).collect();
    let message = format!(
        "only the current source{} {} can carry DC to or from node `{}`",
        if members.len() > 1 { "s" } else { "" },
        names(&members),
        graph.circuit.nodes[node]
    );
    Err(fault(message, &members).hint("give the current a way back, such as a resistor").into())
}

/// Every potential must be tied to ground, through capacitance at least.
fn check_references(graph: &Graph, forest: &Forest) -> Result<()> {
    let circuit = graph.circuit;
    let Some(root) = (1..circuit.nodes.len()).find(|&node| forest.parent(node) == node) else { return Ok(()) };
    let adrift =
        |node: &Node| std::iter::successors(Some(*node), |&n| (n > root).then(|| forest.parent(n))).any(|n| n == root);
    let nodes: Vec<&String> = (root..circuit.nodes.len()).filter(adrift).map(|node| &circuit.nodes[node]).collect();
    let touches = |element: &&LinearElement| match element.kind {
        Kind::Vcvs(control) | Kind::Vccs(control) if control.iter().any(adrift) => true,
        _ => element.nodes.iter().any(adrift),
    };
    let members: Vec<&LinearElement> = circuit.elements.iter().filter(touches).take(1).collect();
    let plural = if nodes.len() > 1 { "s" } else { "" };
    let message = format!("nothing sets the potential of node{plural} {}", listed(&nodes));
    Err(fault(message, &members).hint("no path, not even a capacitance, leads to node 0 or to a conductor").into())
}

fn fault(message: String, members: &[&LinearElement]) -> Diagnostic {
    members.iter().take(MOST_NAMES).fold(Diagnostic::new(message), |fault, element| fault.at(&element.place))
}

fn names(members: &[&LinearElement]) -> String {
    listed(&members.iter().map(|element| &element.name).collect::<Vec<_>>())
}

/// Names in prose: "`a`, `b` and `c`".
pub fn listed(names: &[impl AsRef<str>]) -> String {
    let mut shown: Vec<String> = names.iter().take(MOST_NAMES).map(|name| format!("`{}`", name.as_ref())).collect();
    if names.len() > MOST_NAMES {
        shown.push(format!("{} more", names.len() - MOST_NAMES));
    }
    match shown.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}
