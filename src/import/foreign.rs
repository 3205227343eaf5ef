//! Files that hold geometry in a format that is not read, so that they can be refused by name.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Place};
use crate::text::decode;

/// How many bytes at the start of a file are looked at.
const SAMPLE: usize = 4096;

/// The way from a format to one that is read.
#[derive(Clone, Copy)]
enum Route {
    /// Gmsh meshes it.
    Gmsh,
    /// Its own program must export it.
    Export,
}

/// Each format's name, the texts that it may start with, and its extensions.
const FORMATS: [(&str, Route, &[&str], &[&str]); 17] = [
    ("a STEP file", Route::Gmsh, &["ISO-10303-21"], &["step", "stp"]),
    ("an IGES file", Route::Gmsh, &[], &["iges", "igs"]),
    ("an Open CASCADE solid", Route::Gmsh, &["DBRep_DrawableShape", "CASCADE Topology"], &["brep", "xao"]),
    ("a Gmsh script", Route::Gmsh, &["SetFactory(", "// Gmsh project"], &["geo"]),
    ("a Parasolid file", Route::Export, &["**ABCDEFGHIJKLMNOPQRSTUVWXYZ"], &["x_t", "x_b"]),
    ("an ACIS file", Route::Export, &["ACIS BinaryFile"], &["sat", "sab"]),
    ("an AutoCAD drawing", Route::Export, &["0\nSECTION", "AutoCAD Binary DXF"], &["dxf", "dwg"]),
    ("a Rhino model", Route::Export, &["3D Geometry File Format"], &["3dm"]),
    ("a SolidWorks model", Route::Export, &[], &["sldprt", "sldasm"]),
    ("a CAD program's own file", Route::Export, &[], &["catpart", "ipt", "iam", "f3d", "prt", "jt", "skp", "blend"]),
    ("a FreeCAD model", Route::Export, &[], &["fcstd"]),
    ("an OpenSCAD script", Route::Export, &[], &["scad"]),
    ("a PLY mesh", Route::Export, &["ply\nformat"], &["ply"]),
    ("a VTK mesh", Route::Export, &["# vtk DataFile"], &["vtk", "vtu", "vtp"]),
    ("a finite-element mesh", Route::Export, &["MeshVersionFormatted"], &["unv", "med", "bdf", "nas", "mphtxt"]),
    (
        "a 3D scene",
        Route::Export,
        &["#VRML", "Kaydara FBX"],
        &["off", "3mf", "amf", "gltf", "glb", "dae", "wrl", "fbx"],
    ),
    ("a circuit board", Route::Export, &["(kicad_pcb"], &["kicad_pcb", "brd", "pcbdoc", "gbr"]),
];

/// A refusal, if the content says that the file is in a foreign format. No deck or panel file starts as these do.
pub fn by_content(name: &str, bytes: &[u8]) -> Option<Diagnostic> {
    let text = decode(&bytes[..bytes.len().min(SAMPLE)]);
    let first = text.lines().next()?;
    // An IGES record has its section's letter in column 73, and then its number.
    let is_iges = first.get(72..).and_then(|end| end.strip_prefix('S')).is_some_and(|end| end.trim().parse() == Ok(1));
    let is_step = text.trim_start().starts_with("ISO-10303-21;");
    let index = [is_step, is_iges].iter().position(|&is| is)?;
    Some(refusal(name, index))
}

/// A refusal, if a file that is in no known format and has no dot card starts or is named as a foreign one.
pub fn by_hints(name: &str, bytes: &[u8]) -> Option<Diagnostic> {
    let text = decode(&bytes[..bytes.len().min(SAMPLE)]);
    let extension = Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let by_start = FORMATS.iter().position(|format| format.2.iter().any(|start| text.trim_start().starts_with(start)));
    let index = by_start.or_else(|| FORMATS.iter().position(|format| format.3.contains(&&*extension)))?;
    Some(refusal(name, index))
}

fn refusal(name: &str, index: usize) -> Diagnostic {
    let (format, route, _, extensions) = FORMATS[index];
    let hint = match route {
        Route::Gmsh => {
            format!("mesh its surfaces with `gmsh -2 -order 2 part.{} -o part.msh`, and use that", extensions[0])
        }
        Route::Export => "export it as STL or OBJ; or as STEP, and mesh that with `gmsh -2 -order 2 part.step`".into(),
    };
    Diagnostic::new(format!("this is {format}, which ohmcap does not read")).at(&Place::file(name)).hint(hint)
}
