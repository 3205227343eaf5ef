//! The whole block system: the field's equations with the circuit's rows stitched on, before any elimination.

use super::charges::deposits;
use super::{Coupled, Couplings};
use crate::circuit::{Balance, Graph, Rows};
use crate::diagnostic::Result;
use crate::field::{Block, Blocks, Entries, Group, Response};
use crate::geometry::scene::{GROUND, Node};

type Sparse = Vec<(usize, usize, f64)>;

/// The circuit's side of the system. Its two groups follow the field's.
pub struct BlockSystem<'a> {
    field: &'a Blocks,
    /// The field's groups, then the nodes, then the branches.
    pub groups: Vec<Group>,
    circuit_blocks: Vec<Block>,
}

impl<'a> BlockSystem<'a> {
    /// `response` says only which paths there are, and so what shape the spanning forest takes.
    pub fn stitch(system: &Coupled, field: &'a Blocks, response: &Response) -> Result<Self> {
        let couplings = system.couplings(response);
        let Couplings { node_count, conductances, capacitances, .. } = &couplings;
        let rows = Rows::new(Graph::new(system.circuit, *node_count, conductances, capacitances))?;
        let name = |node: Node| system.circuit.nodes.get(node).cloned().unwrap_or_else(|| format!("inner#{node}"));

        let mut groups = field.groups.clone();
        let contacts = system.surface.contacts.iter().zip(&couplings.nodes);
        let contacts = contacts
            .map(|(contact, &node)| format!("{}:{}", system.scene.conductors[contact.conductor].name, name(node)));
        let contacts: Vec<String> = contacts.collect();
        groups[..=Blocks::CHARGES].iter_mut().for_each(|group| group.labels.clone_from(&contacts));

        let mut charges = vec![0.0; node_count - 1];
        for (node, charge) in deposits(system.scene, &rows.graph)? {
            rows.cuts([node, GROUND], Balance::Charge).for_each(|(cut, _)| charges[cut - 1] += charge);
        }
        let label = |node: Node| {
            let floating = if rows.balance(node) == Balance::Charge { " floating" } else { "" };
            format!("{} against {}{floating}", name(node), name(rows.parent(node)))
        };
        let labels = (1..*node_count).map(label).collect();
        groups.push(Group { unknowns: "node potential".into(), equations: "cut set".into(), labels, source: charges });

        let elements = || system.circuit.elements.iter().enumerate();
        let source = elements().map(|(k, element)| if rows.law(k).driven { element.value } else { 0.0 }).collect();
        let labels = elements().map(|(_, element)| element.name.clone()).collect();
        groups.push(Group { unknowns: "branch current".into(), equations: "branch law".into(), labels, source });
        Ok(Self { field, circuit_blocks: circuit_blocks(&rows, &couplings.nodes, field.groups.len()), groups })
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.field.blocks.iter().chain(&self.circuit_blocks)
    }

    /// Where each group starts in the whole, and lastly the size of the whole.
    pub fn starts(&self) -> Vec<usize> {
        let ends = self.groups.iter().scan(0, |end, group| {
            *end += group.labels.len();
            Some(*end)
        });
        [0].into_iter().chain(ends).collect()
    }
}

/// `first` is the index of the nodes' group, which the branches' follows.
fn circuit_blocks(rows: &Rows, contacts: &[Node], first: usize) -> Vec<Block> {
    let (nodes, branches) = (first, first + 1);
    let elements = 0..rows.graph.circuit.elements.len();
    let (mut p, mut r) = (Sparse::new(), Sparse::new());
    for branch in elements.clone() {
        let law = rows.law(branch);
        for (factor, ends) in law.voltages {
            p.extend(rows.voltage(ends).map(|(node, sign)| (branch, node - 1, sign * factor)));
        }
        r.push((branch, branch, law.own));
        r.extend(law.control.map(|(factor, control)| (branch, control, factor)));
    }
    let cuts = |ends, balance, column| rows.cuts(ends, balance).map(move |(cut, sign)| (cut - 1, column, sign));
    let of_elements = |balance| {
        let carrying = elements.clone().filter(|&branch| rows.carries(branch) == balance);
        carrying.flat_map(|branch| cuts(rows.graph.ends(branch), balance, branch)).collect()
    };
    let contacts = || contacts.iter().map(|&node| [node, GROUND]).enumerate();
    let of_contacts = |balance| contacts().flat_map(|(k, ends)| cuts(ends, balance, k)).collect();
    let applied = contacts().flat_map(|(k, ends)| rows.voltage(ends).map(move |(node, sign)| (k, node - 1, -sign)));
    let blocks: [(&str, [usize; 2], Sparse); 8] = [
        ("P", [branches, nodes], p),
        ("R", [branches, branches], r),
        ("C", [nodes, branches], of_elements(Balance::Current)),
        ("C_contacts", [nodes, Blocks::CURRENTS], of_contacts(Balance::Current)),
        ("Q", [nodes, branches], of_elements(Balance::Charge)),
        ("Q_contacts", [nodes, Blocks::CHARGES], of_contacts(Balance::Charge)),
        ("T", [Blocks::POTENTIALS, nodes], applied.collect()),
        ("T_contacts", [Blocks::POTENTIALS; 2], contacts().map(|(k, _)| (k, k, 1.0)).collect()),
    ];
    blocks.map(|(name, groups, entries)| Block { name: name.into(), groups, entries: Entries::Sparse(entries) }).into()
}
