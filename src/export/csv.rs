//! Tables as comma-separated values, after RFC 4180.

use std::fmt::Write;

use super::table::{Datum, Table};

pub fn text(table: &Table) -> String {
    let header: Vec<String> = table.columns.iter().map(|column| field(&column.name)).collect();
    let mut text = header.join(",") + "\n";
    for row in &table.rows {
        for k in 0..table.columns.len() {
            text += if k == 0 { "" } else { "," };
            match row.get(k) {
                Some(Datum::Number(value)) => _ = write!(text, "{value:?}"),
                Some(Datum::Text(name)) => text += &field(name),
                Some(Datum::Empty) | None => {}
            }
        }
        text.push('\n');
    }
    text
}

/// An apostrophe keeps a spreadsheet from running a name as a formula.
fn field(name: &str) -> String {
    let formula = name.starts_with(['\t', '\r']) || name.trim_start().starts_with(['=', '+', '-', '@']);
    let name = if formula { format!("'{name}") } else { name.into() };
    if name.contains([',', ';', '"', '\t', '\r', '\n']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        assert_eq!(["a", "=1+1", "-in", "a,\"b\""].map(field), ["a", "'=1+1", "'-in", "\"a,\"\"b\"\"\""]);
    }
}
