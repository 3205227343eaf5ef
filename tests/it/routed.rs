//! A layout with a DEF file, through to SPEF.

use crate::gds::{Gds, Pose};
use crate::support::Folder;

const DEF: &str = r"DESIGN block ; UNITS DISTANCE MICRONS 1000 ;
COMPONENTS 2 ; - u\[0\] load + PLACED ( 0 0 ) N ; - core/u1 load + PLACED ( 9000 0 ) N ; END COMPONENTS
NETS 1 ; - d[3] ( u\[0\] A ) ( core/u1 A ) ; END NETS
END DESIGN";

#[test]
fn spef_has_the_names_of_the_def_and_a_wrong_def_is_refused() {
    let (folder, mut gds) = (Folder::new(), Gds::new());
    gds.cell("load").rectangle((68, 20), [0, 0], [1000, 1000]).label((68, 5), "A", [500, 500]);
    gds.cell("block").rectangle((68, 20), [1000, 300], [9000, 700]);
    gds.reference("load", [9000, 0], Pose::UPRIGHT).reference("load", [0, 0], Pose::UPRIGHT);
    folder.write("block.gds", gds.bytes());
    let extract = |def: &str| {
        folder.write("block.def", def);
        let arguments = "extract block.gds --process sky130a --def block.def --tol 30% -o block.spef";
        folder.ohmcap(&arguments.split(' ').collect::<Vec<_>>())
    };
    extract(DEF).ok();
    let spef = folder.read("block.spef");
    for line in ["*D_NET d[3] ", r"*I u\[0\]:A B *C 0.5", "*I core/u1:A B *C 9.5"] {
        assert!(spef.contains(line), "{spef}");
    }
    extract(&DEF.replace("9000", "5000")).refused(&["block.def:2", "`core/u1`", "(5, 0) µm"]);
}
