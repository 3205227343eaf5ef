//! Gmsh's element types, and the faces of each.
//!
//! An element lists its corners, then the nodes along each edge, then those inside each face, then the rest.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    Point,
    Line,
    Triangle,
    Quadrangle,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
}

/// The type numbers of the complete elements of each family, from the first order up.
const TYPES: [(Family, &[i32]); 8] = [
    (Family::Point, &[15]),
    (Family::Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66]),
    (Family::Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46]),
    (Family::Quadrangle, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51]),
    (Family::Tetrahedron, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75]),
    (Family::Hexahedron, &[5, 12, 92, 93, 94, 95, 96, 97, 98]),
    (Family::Prism, &[6, 13, 90, 91, 106, 107, 108, 109, 110]),
    (Family::Pyramid, &[7, 14, 118, 119, 120, 121, 122, 123, 124]),
];

/// Second-order elements with no nodes inside their faces: type number, family and number of nodes.
const SERENDIPITY: [(i32, Family, usize); 4] =
    [(16, Family::Quadrangle, 8), (17, Family::Hexahedron, 20), (18, Family::Prism, 15), (19, Family::Pyramid, 13)];

/// The corners, the edges and the outward faces of a family, with each corner as a digit.
struct Topology {
    corners: usize,
    edges: &'static [&'static [u8; 2]],
    faces: &'static [&'static [u8]],
}

#[derive(Clone, Copy, Debug)]
pub struct Kind {
    family: Family,
    pub order: usize,
    pub nodes: usize,
    complete: bool,
}

impl Kind {
    pub fn of(number: i32) -> Option<Self> {
        if let Some(&(_, family, nodes)) = SERENDIPITY.iter().find(|entry| entry.0 == number) {
            return Some(Self { family, order: 2, nodes, complete: false });
        }
        let find = |&(family, types): &(Family, &[i32])| Some((family, 1 + types.iter().position(|&t| t == number)?));
        let (family, order) = TYPES.iter().find_map(find)?;
        let n = order + 1;
        let nodes = match family {
            Family::Point => 1,
            Family::Line => n,
            Family::Triangle => n * (n + 1) / 2,
            Family::Quadrangle => n * n,
            Family::Tetrahedron => n * (n + 1) * (n + 2) / 6,
            Family::Hexahedron => n * n * n,
            Family::Prism => n * n * (n + 1) / 2,
            Family::Pyramid => n * (n + 1) * (2 * n + 1) / 6,
        };
        Some(Self { family, order, nodes, complete: true })
    }

    pub fn dimension(self) -> i32 {
        match self.family {
            Family::Point => 0,
            Family::Line => 1,
            Family::Triangle | Family::Quadrangle => 2,
            _ => 3,
        }
    }

    pub fn corners(self) -> usize {
        self.topology().corners
    }

    fn topology(self) -> Topology {
        let topology = |corners, edges, faces| Topology { corners, edges, faces };
        match self.family {
            Family::Point | Family::Line => topology(0, &[], &[]),
            Family::Triangle => topology(3, &[b"01", b"12", b"20"], &[b"012"]),
            Family::Quadrangle => topology(4, &[b"01", b"12", b"23", b"30"], &[b"0123"]),
            Family::Tetrahedron => {
                topology(4, &[b"01", b"12", b"20", b"30", b"32", b"31"], &[b"021", b"013", b"032", b"312"])
            }
            Family::Hexahedron => topology(
                8,
                &[b"01", b"03", b"04", b"12", b"15", b"23", b"26", b"37", b"45", b"47", b"56", b"67"],
                &[b"0321", b"0154", b"0473", b"1265", b"2376", b"4567"],
            ),
            Family::Prism => topology(
                6,
                &[b"01", b"02", b"03", b"12", b"14", b"25", b"34", b"35", b"45"],
                &[b"021", b"345", b"0143", b"0352", b"1254"],
            ),
            Family::Pyramid => topology(
                5,
                &[b"01", b"03", b"04", b"12", b"14", b"23", b"24", b"34"],
                &[b"014", b"304", b"124", b"234", b"0321"],
            ),
        }
    }

    /// The corners of each face, in ascending order, which is the same from the elements on both sides.
    pub fn face_keys(self, nodes: &[usize]) -> impl Iterator<Item = [usize; 4]> {
        self.topology().faces.iter().map(|face| {
            let mut key = std::array::from_fn(|k| face.get(k).map_or(usize::MAX, |&digit| nodes[corner(digit)]));
            key.sort_unstable();
            key
        })
    }

    /// The number of corners of one face, and its nodes in the order of a surface element.
    pub fn face(self, nodes: &[usize], index: usize) -> (usize, Vec<usize>) {
        let Topology { corners, edges, faces } = self.topology();
        let (face, along) = (faces[index], self.order - 1);
        let mut chosen: Vec<usize> = face.iter().map(|&digit| nodes[corner(digit)]).collect();
        for (&from, &to) in face.iter().zip(face.iter().cycle().skip(1)) {
            for (number, &&edge) in edges.iter().enumerate() {
                let run = &nodes[corners + number * along..][..along];
                if edge == [from, to] {
                    chosen.extend(run);
                } else if edge == [to, from] {
                    chosen.extend(run.iter().rev());
                }
            }
        }
        if self.complete {
            let inside =
                |face: &&[u8]| if face.len() == 3 { along * along.saturating_sub(1) / 2 } else { along * along };
            let start = corners + edges.len() * along + faces[..index].iter().map(inside).sum::<usize>();
            chosen.extend(&nodes[start..][..inside(&face)]);
        }
        (face.len(), chosen)
    }
}

fn corner(digit: u8) -> usize {
    usize::from(digit - b'0')
}
