//! Gmsh meshes: the surfaces of their physical groups and of their volumes.

mod cursor;
mod curved;
mod element;
mod sections;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use element::Kind;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
pub use sections::read;

use super::fields::Parsed;
use super::unknown_group;
use crate::diagnostic::Diagnostic;
use crate::geometry::Vec3;
use crate::geometry::facets::{Facet, Facets, used_vertices};

/// A physical group's dimension and tag.
type Group = (i32, i32);

/// A face's corners, in ascending order.
type Key = [usize; 4];

#[derive(Default)]
pub struct Mesh {
    nodes: Vec<Vec3>,
    /// Those of two and three dimensions.
    elements: Vec<MeshElement>,
    groups: BTreeMap<Group, Vec<usize>>,
    names: BTreeMap<Group, String>,
    rounding: f64,
    /// The tags of the surface groups that each face is in.
    surface_tags: OnceCell<FxHashMap<Key, Vec<i32>>>,
}

struct MeshElement {
    kind: Kind,
    nodes: Vec<usize>,
}

/// One face of an element.
#[derive(Clone, Copy)]
struct Face {
    element: usize,
    index: usize,
    key: Key,
}

impl Mesh {
    /// The surface of one group, or of all the mesh. The fault follows the file's name.
    pub fn shape(&self, group: Option<&str>) -> Parsed<Facets> {
        let faces = match group {
            Some(group) => self.surface(&self.elements_of(group)?),
            None => self.surface(&self.all_elements()),
        };
        let surface_tags = self.surface_tags.get_or_init(|| self.index_surfaces());
        let mut facets = self.facets(&faces);
        let mut numbers: FxHashMap<i32, Vec<usize>> = FxHashMap::default();
        for (facet, face) in facets.facets.iter_mut().zip(&faces) {
            for &tag in surface_tags.get(&face.key).into_iter().flatten() {
                facet.groups.extend(
                    numbers
                        .entry(tag)
                        .or_insert_with(|| {
                            let first = facets.groups.len();
                            facets.groups.extend(self.spellings((2, tag)));
                            (first..facets.groups.len()).collect()
                        })
                        .iter(),
                );
            }
        }
        Ok(facets)
    }

    /// The surfaces of a bare mesh, each facet in the group of its conductor, or in none.
    ///
    /// Volumes are the conductors, unless closed surface groups make up all their boundary: then the volumes are the
    /// space between conductors, or the same bodies again. Nor is a volume one if `is_space` says so of its name.
    pub fn conductors(&self, is_space: impl Fn(Option<&str>) -> bool) -> Facets {
        let of_dimension = |dimension: i32| self.groups.range((dimension, 0)..=(dimension, i32::MAX));
        let tagged = self.index_surfaces();
        let whole = self.surface(&self.all_elements());
        let by_surfaces = whole.iter().all(|face| tagged.contains_key(&face.key))
            && of_dimension(2).all(|(_, elements)| self.is_closed(elements));
        let volumes =
            of_dimension(3).filter(|(group, _)| !by_surfaces && !is_space(self.names.get(group).map(String::as_str)));
        let in_volumes: FxHashSet<Key> =
            volumes.clone().flat_map(|(_, elements)| self.faces(elements)).map(|face| face.key).collect();

        let (mut faces, mut owners, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for (&group, elements) in volumes.chain(of_dimension(2)) {
            let is_new = |face: &Face| group.0 == 3 || !in_volumes.contains(&face.key);
            faces.extend(self.surface(elements).into_iter().filter(is_new));
            owners.resize(faces.len(), names.len());
            names.extend(self.spellings(group).next());
        }
        let owned: FxHashSet<Key> = faces.iter().map(|face| face.key).collect();
        faces.extend(whole.into_iter().filter(|face| !owned.contains(&face.key)));
        let mut facets = self.facets(&faces);
        facets.facets.iter_mut().zip(owners).for_each(|(facet, owner)| facet.groups.push(owner));
        Facets { groups: names, ..facets }
    }

    pub fn volume_names(&self) -> impl Iterator<Item = &str> {
        self.names.range((3, i32::MIN)..).map(|(_, name)| &**name)
    }

    pub fn has_volumes(&self) -> bool {
        self.elements.iter().any(|element| element.kind.dimension() == 3)
    }

    /// Whether a mesh with no groups has a surface between its volumes that reaches none of its boundary.
    pub fn buries_volumes(&self) -> bool {
        let (mut joined, boundary) = (UnionFind::new(self.nodes.len()), self.surface(&self.all_elements()));
        let sheets = || self.elements.iter().filter(|element| element.kind.dimension() == 2 && self.groups.is_empty());
        sheets().flat_map(|sheet| sheet.nodes.windows(2)).for_each(|pair| _ = joined.union(pair[0], pair[1]));
        let corners = boundary.iter().flat_map(|face| face.key).filter(|&node| node < self.nodes.len());
        let exposed: FxHashSet<usize> = corners.map(|node| joined.find(node)).collect();
        sheets().any(|sheet| !exposed.contains(&joined.find(sheet.nodes[0])))
    }

    /// With `Mesh.PartitionOldStyleMsh2 = 0` each partition's share of a group is a group of its own, named as in
    /// `_part{1}_physical{3}_dim{2}`. Its elements go back to the group that they came from, where 0 is none.
    /// A cut between partitions names several of them, and carries the tag of the volume that it passes through.
    fn join_partitions(&mut self) {
        let origin = |name: &str| {
            let (partitions, rest) = name.strip_prefix("_part{")?.split_once("}_physical{")?;
            let tag: i32 = rest.split_once("}_dim{")?.0.parse().ok()?;
            Some(if partitions.contains(',') { 0 } else { tag.saturating_abs() })
        };
        let shares: Vec<(Group, i32)> =
            self.names.iter().filter_map(|(&group, name)| Some((group, origin(name)?))).collect();
        for (share, tag) in shares {
            self.names.remove(&share);
            if let Some(elements) = self.groups.remove(&share).filter(|_| tag != 0) {
                self.groups.entry((share.0, tag)).or_default().extend(elements);
            }
        }
    }

    fn all_elements(&self) -> Vec<usize> {
        (0..self.elements.len()).collect()
    }

    /// A group's name, if it has one, and its tag.
    fn spellings(&self, group: Group) -> impl Iterator<Item = String> {
        self.names.get(&group).cloned().into_iter().chain([group.1.to_string()])
    }

    /// The elements of the group with this name or tag.
    fn elements_of(&self, name: &str) -> Parsed<Vec<usize>> {
        let wanted = name.to_lowercase();
        let is_named = |group: &&Group| self.names.get(group).is_some_and(|name| name.to_lowercase() == wanted);
        let mut found: Vec<&Group> = self.groups.keys().filter(is_named).collect();
        if found.is_empty() {
            found = self.groups.keys().filter(|group| name.parse() == Ok(group.1)).collect();
        }
        if found.is_empty() {
            let known: Vec<String> = self.groups.keys().filter_map(|&group| self.spellings(group).next()).collect();
            return Err(unknown_group(name, &known));
        }
        let members = |dimension: i32| -> Vec<usize> {
            found.iter().filter(|group| group.0 == dimension).flat_map(|group| &self.groups[group]).copied().collect()
        };
        let (surface, volume) = (members(2), members(3));
        if !surface.is_empty() && !volume.is_empty() {
            let keys = |elements| self.surface(elements).iter().map(|face| face.key).collect::<FxHashSet<Key>>();
            let (surface_keys, volume_keys) = (keys(&surface), keys(&volume));
            let same_body =
                surface_keys == volume_keys || (surface_keys.is_subset(&volume_keys) && !self.is_closed(&surface));
            if !same_body {
                let message = format!("has both a surface and a volume as its group `{name}`");
                return Err(Diagnostic::new(message).hint("give the physical groups different names, and use those"));
            }
        }
        Ok(if volume.is_empty() { surface } else { volume })
    }

    fn faces<'a>(&'a self, elements: &'a [usize]) -> impl Iterator<Item = Face> + 'a {
        elements.iter().flat_map(|&element| {
            let MeshElement { kind, nodes } = &self.elements[element];
            kind.face_keys(nodes).enumerate().map(move |(index, key)| Face { element, index, key })
        })
    }

    /// The faces that only one of the volume elements has, and the surface elements that are no face of any.
    fn surface(&self, elements: &[usize]) -> Vec<Face> {
        // Version 2 repeats an element for each group that it is in.
        let mut seen = FxHashSet::default();
        let corners = |element: usize| {
            let MeshElement { kind, nodes } = &self.elements[element];
            let mut corners: [usize; 8] =
                std::array::from_fn(|k| if k < kind.corners() { nodes[k] } else { usize::MAX });
            corners.sort_unstable();
            (kind.dimension(), corners)
        };
        let distinct = elements.iter().filter(|&&element| seen.insert(corners(element)));
        let (volumes, sheets): (Vec<usize>, Vec<usize>) =
            distinct.partition(|&&element| self.elements[element].kind.dimension() == 3);
        let mut uses: FxHashMap<Key, u32> = FxHashMap::default();
        self.faces(&volumes).for_each(|face| *uses.entry(face.key).or_default() += 1);
        let boundary = self.faces(&volumes).filter(|face| uses[&face.key] == 1);
        boundary.chain(self.faces(&sheets).filter(|face| !uses.contains_key(&face.key))).collect()
    }

    /// Whether surface elements have each edge an even number of times.
    fn is_closed(&self, elements: &[usize]) -> bool {
        let mut odd = FxHashSet::default();
        for MeshElement { kind, nodes } in elements.iter().map(|&element| &self.elements[element]) {
            for (a, b) in (0..kind.corners()).map(|k| (nodes[k], nodes[(k + 1) % kind.corners()])) {
                if !odd.remove(&(a.min(b), a.max(b))) {
                    odd.insert((a.min(b), a.max(b)));
                }
            }
        }
        odd.is_empty()
    }

    fn index_surfaces(&self) -> FxHashMap<Key, Vec<i32>> {
        let mut tags: FxHashMap<Key, Vec<i32>> = FxHashMap::default();
        for (&(_, tag), elements) in self.groups.range(..(3, 0)) {
            self.faces(elements).for_each(|face| tags.entry(face.key).or_default().push(tag));
        }
        tags
    }

    fn facets(&self, faces: &[Face]) -> Facets {
        let facet = |face: &Face| {
            let MeshElement { kind, nodes } = &self.elements[face.element];
            let (corners, nodes) = kind.face(nodes, face.index);
            let points: Vec<Vec3> = nodes.iter().map(|&node| self.nodes[node]).collect();
            let curved = curved::map(corners, kind.order, &points, self.rounding);
            Facet { corners: nodes[..corners].to_vec(), curved, groups: Vec::new() }
        };
        let mut facets: Vec<Facet> = faces.iter().map(facet).collect();
        let vertices = used_vertices(&self.nodes, facets.iter_mut().flat_map(|facet| &mut facet.corners));
        Facets { vertices, facets, rounding: self.rounding, ..Facets::default() }
    }
}
