//! The block system as Matrix Market files. Beside each `NAME.mtx`, `NAME.rows` and `NAME.columns` hold its labels.

use std::io::{self, Write};
use std::path::Path;

use super::file::{self, Staged};
use super::names;
use crate::diagnostic::Result;
use crate::field::Group;
use crate::system::BlockSystem;

/// The right sides: a label and the entries of each.
pub type RightSides = Vec<(String, Vec<(usize, f64)>)>;

/// Stages each block, the assembled whole as `system`, and its right sides as `rhs`.
pub fn stage(folder: &Path, whole: &BlockSystem, right_sides: &RightSides) -> Result<Vec<Staged>> {
    std::fs::create_dir_all(folder).map_err(|error| file::failure(folder, &error))?;
    let labels = |kind: fn(&Group) -> &String| -> Vec<Vec<String>> {
        let of = |group: &Group| group.labels.iter().map(|label| format!("{}: {label}", kind(group))).collect();
        whole.groups.iter().map(of).collect()
    };
    let (rows, columns) = (labels(|group| &group.equations), labels(|group| &group.unknowns));
    let mut staged = Vec::new();
    for block in whole.blocks() {
        let [i, j] = block.groups;
        staged.extend(matrix(folder, &block.name, [&rows[i], &columns[j]], || block.entries.iter())?);
    }
    let (rows, columns, starts) = (rows.concat(), columns.concat(), &whole.starts());
    staged.extend(matrix(folder, "system", [&rows, &columns], || {
        whole.blocks().flat_map(|block| {
            let [top, left] = block.groups.map(|group| starts[group]);
            block.entries.iter().map(move |(i, j, value)| (top + i, left + j, value))
        })
    })?);
    let cases: Vec<String> = right_sides.iter().map(|(label, _)| label.clone()).collect();
    staged.extend(matrix(folder, "rhs", [&rows, &cases], || {
        right_sides
            .iter()
            .enumerate()
            .flat_map(|(j, (_, entries))| entries.iter().map(move |&(i, value)| (i, j, value)))
    })?);
    Ok(staged)
}

fn matrix<I: Iterator<Item = (usize, usize, f64)>>(
    folder: &Path,
    name: &str,
    [rows, columns]: [&[String]; 2],
    entries: impl Fn() -> I,
) -> Result<[Staged; 3]> {
    let path = |extension| folder.join(format!("{name}.{extension}"));
    let values = Staged::new(&path("mtx"), |out| {
        writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
        writeln!(out, "% Labels are in {name}.rows and {name}.columns. Entries at one place add up.")?;
        writeln!(out, "{} {} {}", rows.len(), columns.len(), entries().count())?;
        entries().try_for_each(|(i, j, value)| writeln!(out, "{} {} {value:e}", i + 1, j + 1))
    })?;
    Ok([
        values,
        Staged::new(&path("rows"), |out| lines(out, rows))?,
        Staged::new(&path("columns"), |out| lines(out, columns))?,
    ])
}

fn lines(out: &mut dyn Write, labels: &[String]) -> io::Result<()> {
    labels.iter().try_for_each(|label| writeln!(out, "{}", names::comment(label)))
}
