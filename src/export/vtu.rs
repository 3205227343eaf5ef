//! Surface fields as a VTK XML unstructured grid of quadrilaterals, in SI units.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::cases::Cases;
use crate::system::Accuracy;

const VTK_QUAD: u8 = 9;

pub fn write(cases: &Cases, accuracy: Accuracy, out: &mut dyn Write) -> io::Result<()> {
    let (grids, mut points) = (cases.grids(), 0);
    let (mut corners, mut conductors) = (Vec::new(), Vec::new());
    for grid in &grids {
        let [rows, columns] = grid.shape;
        for first in (0..rows - 1).flat_map(|i| (0..columns - 1).map(move |j| points + i * columns + j)) {
            corners.extend([first, first + columns, first + columns + 1, first + 1]);
            conductors.push(grid.conductor.map_or(-1, |index| index as i32));
        }
        points += grid.points.len();
    }
    let cells = conductors.len();
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
    writeln!(out, "<UnstructuredGrid>\n<FieldData>")?;
    array(out, "error_estimate", "Float64", 1, [accuracy.error_estimate.to_le_bytes()])?;
    array(out, "converged", "UInt8", 1, [[u8::from(accuracy.converged)]])?;
    writeln!(out, "</FieldData>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<Points>")?;
    let coordinates = grids.iter().flat_map(|grid| &grid.points).flat_map(|point| point.0);
    array(out, "points", "Float64", 3, coordinates.map(f64::to_le_bytes))?;
    writeln!(out, "</Points>\n<Cells>")?;
    array(out, "connectivity", "Int64", 1, corners.iter().map(|&point| (point as i64).to_le_bytes()))?;
    array(out, "offsets", "Int64", 1, (1..=cells).map(|cell| (4 * cell as i64).to_le_bytes()))?;
    array(out, "types", "UInt8", 1, (0..cells).map(|_| [VTK_QUAD]))?;
    writeln!(out, "</Cells>\n<CellData>")?;
    array(out, "conductor", "Int32", 1, conductors.into_iter().map(i32::to_le_bytes))?;
    writeln!(out, "</CellData>\n<PointData>")?;
    for (pin, values) in cases.values() {
        let name = |quantity: &str| pin.map_or(quantity.into(), |pin| format!("{quantity}({pin})"));
        let single = |value: f64| (value as f32).to_le_bytes();
        // A drop of nanovolts on top of volts needs the digits.
        array(out, &name("potential"), "Float64", 1, values.iter().map(|at| at.potential.to_le_bytes()))?;
        array(out, &name("charge_density"), "Float32", 1, values.iter().map(|at| single(at.charge)))?;
        array(out, &name("current_density"), "Float32", 3, values.iter().flat_map(|at| at.current.0).map(single))?;
        for (k, quantity) in ["charge_density_error", "current_density_error"].into_iter().enumerate() {
            array(out, &name(quantity), "Float32", 1, values.iter().map(|at| single(at.errors[k])))?;
        }
    }
    writeln!(out, "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// The data is its length in bytes and then the values, in base64.
fn array<const N: usize>(
    out: &mut dyn Write,
    name: &str,
    kind: &str,
    components: usize,
    values: impl IntoIterator<Item = [u8; N]>,
) -> io::Result<()> {
    let bytes: Vec<u8> = values.into_iter().flatten().collect();
    let data = BASE64_STANDARD.encode([&(bytes.len() as u64).to_le_bytes()[..], &bytes].concat());
    let tuples = bytes.len() / (N * components);
    let shape = if components > 1 { format!(r#" NumberOfComponents="{components}""#) } else { String::new() };
    write!(out, r#"<DataArray type="{kind}" Name="{}"{shape} NumberOfTuples="{tuples}" "#, escaped(name))?;
    writeln!(out, r#"format="binary">{data}</DataArray>"#)
}

/// XML cannot hold control characters in any form.
fn escaped(name: &str) -> String {
    let letter = |letter: char| match letter {
        '<' | '>' | '&' | '"' => format!("&#{};", u32::from(letter)),
        _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => "?".into(),
        _ => letter.into(),
    };
    name.chars().map(letter).collect()
}
