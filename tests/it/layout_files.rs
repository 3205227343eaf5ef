//! Layout files through the command line.

use crate::gds::{Ends, Gds, Pose};
use crate::support::Folder;

/// An array of wires whose points are 200 nm short of the next wire's along x.
fn wires(ends: Ends, counts: [u16; 2]) -> Vec<u8> {
    let mut gds = Gds::new();
    gds.cell("wire").path((68, 20), 300, ends, &[[0, 0], [800, 0]]);
    gds.cell("top").array("wire", [0, 0], Pose::UPRIGHT, counts, [[1000, 0], [0, 1000]]).bytes()
}

const CHECK: [&str; 5] = ["check", "wires", "--process", "sky130a", "--json"];

#[test]
fn the_ends_of_paths_decide_what_touches() {
    let folder = Folder::new();
    for (ends, nets) in [(Ends::Flush, 6), (Ends::Round, 2), (Ends::Custom(0, 100), 6), (Ends::Custom(0, 200), 2)] {
        folder.write("wires", wires(ends, [3, 2]));
        assert_eq!(folder.ohmcap(&CHECK).json()["nets"].as_array().unwrap().len(), nets);
    }
}

#[test]
fn a_vast_array_and_a_truncated_file_are_refused() {
    let (folder, bytes) = (Folder::new(), wires(Ends::Flush, [32_000; 2]));
    folder.write("wires", &bytes);
    folder.ohmcap(&CHECK[..4]).refused(&["`top`", "1024000000 shapes"]);
    folder.write("wires", &bytes[..bytes.len() - 10]);
    folder.ohmcap(&CHECK[..4]).refused(&["cut short", "byte", "`top`"]);
}
