//! Finds what each tile's potential is tied to, and refuses short circuits and joints of no area.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Joints;
use super::volumes::Volumes;
use crate::diagnostic::Diagnostic;
use crate::geometry::arrangement::Subdomain;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::probe::nearest_point;
use crate::geometry::scene::Node;
use crate::geometry::solids::Model;
use crate::geometry::surface::Contact;
use crate::geometry::tiling::Tile;
use crate::geometry::{Bounds, Vec3};

#[derive(Default)]
pub struct Wiring {
    pub contacts: Vec<Contact>,
    pub of_tile: Vec<Option<usize>>,
    /// For each volume, whether it is in a resistive piece that no current can enter, and so acts as metal.
    pub adrift: Vec<bool>,
    pub notes: Vec<Diagnostic>,
}

/// What holds a tile at one potential.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Equipotential {
    Node(Node),
    /// Floating metal, known by one of its tiles or volumes.
    Island(usize),
}

/// The tiles of conductors that are not all perfect, and the volumes. Sets of both number the volumes after the tiles.
struct Parts<'a> {
    model: &'a Model<'a>,
    tiles: &'a [Tile],
    volumes: &'a Volumes,
    /// Points, each with the tiles of one conductor that reach it.
    junctions: Vec<(Vec3, Vec<usize>)>,
}

pub fn wire(
    model: &Model,
    tiles: &[Tile],
    joints: &Joints,
    volumes: &Volumes,
    point_contacts: &[Vec3],
) -> Result<Wiring, Diagnostic> {
    let mut wiring = Wiring { adrift: vec![false; volumes.subdomain.len()], ..Wiring::default() };
    let perfect = |tile: &Tile| tile.label.owner().filter(|&conductor| model.perfect[conductor]);
    let mut equipotentials: Vec<Option<Equipotential>> =
        tiles.iter().map(|tile| model.sole_nodes[perfect(tile)?].map(Equipotential::Node)).collect();
    if model.perfect.contains(&false) {
        let mut parts = Parts { model, tiles, volumes, junctions: Vec::new() };
        parts.find_junctions(joints, point_contacts);
        let electrodes = parts.join_electrodes(&mut equipotentials)?;
        parts.float_loose_pieces(electrodes, &mut equipotentials, &mut wiring)?;
    }

    // By conductor, then by the first terminal on the node, with floating metal last.
    let mut numbers: FxHashMap<(usize, Equipotential), usize> = FxHashMap::default();
    let keys = || tiles.iter().zip(&equipotentials).map(|(tile, equipotential)| tile.label.owner().zip(*equipotential));
    let mut order: Vec<(usize, Equipotential)> =
        keys().flatten().filter(|&key| numbers.insert(key, 0).is_none()).collect();
    let mut ranks = FxHashMap::default();
    for (index, conductor) in model.scene.conductors.iter().enumerate() {
        ranks.extend(
            conductor
                .terminals
                .iter()
                .enumerate()
                .rev()
                .map(|(k, terminal)| ((index, Equipotential::Node(terminal.node)), k)),
        );
    }
    order.sort_by_cached_key(|key| (key.0, ranks.get(key).copied().unwrap_or(usize::MAX)));
    for (number, &(conductor, equipotential)) in order.iter().enumerate() {
        numbers.insert((conductor, equipotential), number);
        wiring.contacts.push(Contact {
            conductor,
            node: if let Equipotential::Node(node) = equipotential { Some(node) } else { None },
        });
    }
    wiring.of_tile = keys().map(|key| key.map(|key| numbers[&key])).collect();
    Ok(wiring)
}

impl Parts<'_> {
    /// The conductor of a tile, unless that is all perfect.
    fn owner(&self, tile: usize) -> Option<usize> {
        self.tiles[tile].label.owner().filter(|&conductor| !self.model.perfect[conductor])
    }

    fn owned(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.tiles.len()).filter_map(|tile| Some((tile, self.owner(tile)?)))
    }

    fn is_electrode(&self, tile: usize) -> bool {
        self.tiles[tile].label.is_metal() || self.tiles[tile].label.node.is_some()
    }

    /// The volumes of its conductor on the two sides of a tile, with what fills them.
    fn beside(&self, tile: usize) -> impl Iterator<Item = (usize, Subdomain)> {
        let volumes = self.volumes.of_face[2 * tile..2 * tile + 2].iter().flatten();
        volumes
            .map(|&k| (self.tiles.len() + k, self.volumes.subdomain[k]))
            .filter(|(_, subdomain)| subdomain.conductor().is_some())
    }

    fn find_junctions(&mut self, joints: &Joints, point_contacts: &[Vec3]) {
        let mut corners = joints.corners();
        corners.retain(|corner| self.owner(corner.1).is_some());
        let junction =
            |at: &[(usize, usize)]| (joints.network.vertices[at[0].0], at.iter().map(|corner| corner.1).collect());
        self.junctions = corners.chunk_by(|a, b| a.0 == b.0).map(junction).collect();
        if !point_contacts.is_empty() {
            // Fitted maps and the search on them are good to about this.
            let reach = self.model.tolerance + 1e-8;
            let tree = BoundsTree::over(self.tiles, |tile| tile.map.bounds());
            for &point in point_contacts {
                let near = tree.near(Bounds::of([point]), reach).filter(|&tile| self.owner(tile).is_some());
                let touching = near
                    .filter(|&tile| (nearest_point(&self.tiles[tile].map, point) - point).norm() <= reach)
                    .collect();
                self.junctions.push((point, touching));
            }
        }
    }

    /// Terminals and metal that touch are at one potential. Returns those sets.
    fn join_electrodes(&self, equipotentials: &mut [Option<Equipotential>]) -> Result<UnionFind<usize>, Diagnostic> {
        let mut sets = UnionFind::new(self.tiles.len() + self.volumes.subdomain.len());
        for (tile, _) in self.owned() {
            self.beside(tile)
                .filter(|(_, subdomain)| matches!(subdomain, Subdomain::Metal(_)))
                .for_each(|(k, _)| _ = sets.union(tile, k));
        }
        for (point, tiles) in &self.junctions {
            let electrodes: Vec<usize> = tiles.iter().copied().filter(|&tile| self.is_electrode(tile)).collect();
            electrodes.windows(2).for_each(|pair| _ = sets.union(pair[0], pair[1]));
            let mut nodes = electrodes.iter().filter_map(|&tile| self.owner(tile).zip(self.tiles[tile].label.node));
            if let Some((conductor, first)) = nodes.next()
                && let Some((_, other)) = nodes.find(|other| other.0 == conductor && other.1 != first)
            {
                return Err(self.model.short(conductor, [first, other], "touch", *point));
            }
        }
        let mut nodes: FxHashMap<usize, Node> = FxHashMap::default();
        for (tile, conductor) in self.owned() {
            if let Some(node) = self.tiles[tile].label.node
                && let Some(other) = nodes.insert(sets.find_mut(tile), node).filter(|&other| other != node)
            {
                let point = self.tiles[tile].map.point(0.0, 0.0);
                return Err(self.model.short(conductor, [other, node], "are joined by perfect metal", point));
            }
        }
        for (tile, _) in self.owned().filter(|&(tile, _)| self.is_electrode(tile)) {
            let set = sets.find_mut(tile);
            equipotentials[tile] =
                Some(nodes.get(&set).map_or(Equipotential::Island(set), |&node| Equipotential::Node(node)));
        }
        Ok(sets)
    }

    /// A piece is all that current can reach. One without a terminal has one potential, like metal.
    fn float_loose_pieces(
        &self,
        mut pieces: UnionFind<usize>,
        equipotentials: &mut [Option<Equipotential>],
        wiring: &mut Wiring,
    ) -> Result<(), Diagnostic> {
        for (tile, _) in self.owned() {
            self.beside(tile).for_each(|(volume, _)| _ = pieces.union(tile, volume));
        }
        let mut clusters = pieces.clone();
        for (point, tiles) in &self.junctions {
            for pair in tiles.windows(2).filter(|pair| !pieces.equiv(pair[0], pair[1])) {
                let Some(conductor) = self.owner(pair[0]).filter(|&c| self.owner(pair[1]) == Some(c)) else { continue };
                self.model.sole_nodes[conductor].ok_or_else(|| self.pinched(conductor, *point))?;
                clusters.union(pair[0], pair[1]);
            }
        }
        let (mut fed, mut reached) = (vec![false; pieces.len()], vec![None; pieces.len()]);
        for (tile, _) in self.owned() {
            if let Some(Equipotential::Node(node)) = equipotentials[tile] {
                (fed[pieces.find_mut(tile)], reached[clusters.find_mut(tile)]) = (true, Some(node));
            }
        }
        let mut noted = vec![false; self.model.perfect.len()];
        for (tile, conductor) in self.owned().filter(|&(tile, _)| !fed[pieces.find(tile)]) {
            let cluster = clusters.find_mut(tile);
            equipotentials[tile] = self.tiles[tile]
                .label
                .surface_of()
                .map(|_| reached[cluster].map_or(Equipotential::Island(cluster), Equipotential::Node));
            self.beside(tile).for_each(|(volume, _)| wiring.adrift[volume - self.tiles.len()] = true);
            if reached[cluster].is_none() && !std::mem::replace(&mut noted[conductor], true) {
                let (name, point) =
                    (&self.model.scene.conductors[conductor].name, self.tiles[tile].map.point(0.0, 0.0));
                let message = format!(
                    "a piece of conductor `{name}` at {} is joined to no terminal, so it floats",
                    self.model.show(point)
                );
                wiring.notes.push(self.model.fault_near(message, point));
            }
        }
        Ok(())
    }

    fn pinched(&self, conductor: usize, point: Vec3) -> Diagnostic {
        let (name, place) = (&self.model.scene.conductors[conductor].name, self.model.show(point));
        let message = format!("parts of conductor `{name}` are joined only along an edge or at a point, at {place}");
        self.model
            .fault_near(message, point)
            .hint("such a joint has no finite resistance: overlap the parts, or part them")
    }
}
