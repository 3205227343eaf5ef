//! One net's network: its sheets, the vias between them, its terminals, and the nodes that take its charge.

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::network::Network;
use super::raster::Rasters;
use super::sheet::{Contact, Context, Sheet};
use super::vias::{Cut, Neighbours};
use super::{reduce, sites, terminals_of};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::layout::chip::{ChipPiece, LayerId, LayerKind, NetId, Terminal};
use crate::layout::plane::{Bounds, area, middle};
use crate::operator::proceed;

/// A net's charge is sampled at about this many places, or more if the bandwidth needs them.
const SAMPLES: f64 = 100.0;
/// The samples in the length of metal that may be lumped, so that the sites' borders fall near their midpoints.
const SAMPLES_IN_REACH: f64 = 8.0;

pub struct Wired {
    pub network: Network,
    pub terminals: Vec<u32>,
    /// One for each piece, unless no capacitance is wanted.
    pub rasters: Rasters,
    pub warning: Option<Diagnostic>,
}

struct Builder<'a> {
    context: &'a Context<'a>,
    pieces: &'a [ChipPiece],
    terminals: &'a [Terminal],
    draft: Draft,
    /// The node of all that lies on a layer where the net has no metal.
    bulk: u32,
    /// The node of each terminal, and then of the substrate if that is on this net.
    nodes: Vec<u32>,
    rasters: Rasters,
    /// A guess at the capacitance of each of the rasters' cells.
    farads: Vec<f64>,
}

pub fn wire(net: NetId, context: &Context, max_memory: usize) -> Result<Wired> {
    let chip = context.scales.chip;
    let (name, pieces) = (&chip.nets[net as usize].name, &chip.pieces[chip.nets[net as usize].pieces.clone()]);
    let (terminals, mut draft) = (&chip.terminals[terminals_of(chip, net)], Draft::default());
    let bulk = draft.node(terminals.first().map_or([0, 0], |terminal| terminal.at));
    let count = terminals.len() + usize::from(chip.substrate == Some(net));
    let (nodes, rasters, farads) = (vec![bulk; count], Rasters::default(), Vec::new());
    let mut builder = Builder { context, pieces, terminals, draft, bulk, nodes, rasters, farads };
    builder.add_layers()?;
    let Builder { mut draft, mut nodes, mut rasters, farads, .. } = builder;
    if draft.bytes() > max_memory {
        let message = format!("the resistance of net {name:?} needs {:.2} GB of memory", draft.bytes() as f64 / 1e9);
        return Err(Error::new(ErrorKind::Limit, message));
    }

    let mut ports = FxHashMap::default();
    for (port, &node) in terminals.iter().zip(&nodes).filter_map(|(t, node)| Some((t.port.as_ref()?, node))) {
        draft.short(*ports.entry(port).or_insert(node), node);
    }
    let apart = draft.connect(nodes.iter().chain(&rasters.cells).copied());
    let warning = apart.iter().find(|&&(node, _)| node != bulk).map(|&(_, at)| {
        let at = chip.place(at);
        Diagnostic::new(format!("net {name:?} has no path through its metal to {at}; the gap is taken as a short"))
    });
    proceed(context.watch)?;

    let (network, labels) = draft.finish();
    nodes.iter_mut().chain(&mut rasters.cells).for_each(|node| *node = labels[*node as usize]);
    let port = terminals.iter().position(|terminal| terminal.port.is_some()).unwrap_or(0);
    let first = nodes.get(port).or(rasters.cells.first()).copied().unwrap_or(bulk);
    sites::gather(&network, first, &mut rasters.cells, &farads, &context.scales);
    let mut kept = [&[first], &nodes[..], &rasters.cells].concat();
    let network = reduce::to_nodes(network, &mut kept, reduce::ROUNDING);
    rasters.cells = kept.split_off(1 + nodes.len());
    Ok(Wired { network, terminals: kept.split_off(1), rasters: rasters.compacted(), warning })
}

impl Builder<'_> {
    fn add_layers(&mut self) -> Result<()> {
        let (scales, pieces) = (&self.context.scales, self.pieces);
        let layers = &scales.chip.layers;
        let neighbours = Neighbours::new(pieces);
        let (mut taps, mut cuts) = (vec![Vec::new(); layers.len()], Vec::new());
        for (k, piece) in pieces.iter().enumerate() {
            if let LayerKind::Via { lower, upper } = layers[piece.layer as usize].kind {
                cuts.push((k, Cut::new(piece, [lower, upper], &neighbours, scales, &mut taps)));
            }
        }
        if scales.instant.is_finite() {
            self.add_rasters();
        }
        let mut contacts = vec![Vec::new(); layers.len()];
        let wells = pieces.iter().filter(|piece| piece.hidden && layers[piece.layer as usize].kind == LayerKind::Well);
        let substrate = wells.max_by_key(|piece| Bounds::of(&piece.shape).area());
        for (layer, taps) in (0..=LayerId::MAX).zip(taps) {
            let own = pieces.partition_point(|p| p.layer < layer)..pieces.partition_point(|p| p.layer <= layer);
            if own.is_empty() || matches!(layers[layer as usize].kind, LayerKind::Via { .. }) {
                continue;
            }
            let here: Vec<usize> =
                (0..self.terminals.len()).filter(|&k| self.terminals[k].layer == Some(layer)).collect();
            let terminals: Vec<&Terminal> = here.iter().map(|&k| &self.terminals[k]).collect();
            let shapes = pieces[own.clone()].iter().map(|piece| piece.shape).collect();
            let mut sheet = Sheet::new(layer, shapes, &terminals, &taps, self.context, &mut self.draft)?;
            here.iter().zip(&sheet.terminals).for_each(|(&k, node)| self.nodes[k] = node.unwrap_or(self.bulk));
            if let Some(piece) = substrate.filter(|piece| piece.layer == layer)
                && let Some(node) = self.nodes.get_mut(self.terminals.len())
            {
                *node = sheet.node_at(middle(&[piece.shape]), &mut self.draft).unwrap_or(self.bulk);
            }
            for k in own.filter(|_| scales.instant.is_finite()) {
                self.rasters.fill(k, &pieces[k].shape, |at| sheet.node_at(at, &mut self.draft));
            }
            contacts[layer as usize] = std::mem::take(&mut sheet.contacts);
            sheet.finish(&mut self.draft);
        }
        for (k, cut) in cuts {
            let contact = |end: usize, tap: usize| {
                let found = contacts[cut.layers[end] as usize].get(tap).copied().flatten();
                found.unwrap_or(Contact { node: self.bulk, ohms: 0.0 })
            };
            for link in &cut.links {
                let ends = [0, 1].map(|end| contact(end, link.taps[end]));
                self.draft.join(ends.map(|end| end.node), cut.ohms(link, ends));
            }
            if scales.instant.is_finite() {
                self.rasters
                    .fill(k, &pieces[k].shape, |_| Some(contact(1, cut.links[cut.links.len() / 2].taps[1]).node));
            }
        }
        self.rasters.fill_gaps(self.nodes.first().copied().unwrap_or(self.bulk));
        Ok(())
    }

    /// Divides each piece into the cells at which its charge is sampled.
    fn add_rasters(&mut self) {
        let scales = &self.context.scales;
        let extent = |piece: &ChipPiece| Bounds::of(&piece.shape).size().into_iter().max().unwrap_or(0) as f64;
        let share = self.pieces.iter().map(extent).sum::<f64>() / SAMPLES;
        for piece in self.pieces {
            let (area, length) = (area(&[piece.shape]), extent(piece).max(1.0));
            let side = match scales.sheet(piece.layer) > 0.0 && area > 0.0 {
                true => (scales.reach(piece.layer, &[piece.shape]) / SAMPLES_IN_REACH).min(share.max(area / length)),
                false => f64::INFINITY,
            };
            let cells = self.rasters.add(&piece.shape, side);
            let is_metal = matches!(scales.chip.layers[piece.layer as usize].kind, LayerKind::Metal { .. });
            let farads = if is_metal && !piece.hidden { scales.farads(piece.layer, area, 2.0 * length) } else { 0.0 };
            self.farads.extend(std::iter::repeat_n(farads / cells as f64, cells));
        }
    }
}
