//! Text laid out for a terminal.

/// Wider tables are continued below, in blocks of columns.
const PAGE_WIDTH: usize = 120;

pub type Row = Vec<String>;

pub fn section(title: &str, body: &str) -> String {
    format!("\n{title}\n{body}")
}

pub fn labels(labels: &[&str]) -> Row {
    labels.iter().map(|label| label.to_string()).collect()
}

/// Lines up columns. The first `keys` are set to the left, and repeated in each block of a table that is too wide.
pub fn grid(header: Row, rows: impl Iterator<Item = Row>, keys: usize) -> String {
    let cleaned = |row: Row| row.iter().map(|cell| printable(cell)).collect();
    let rows: Vec<Row> = [header].into_iter().chain(rows).map(cleaned).collect();
    let width = |k: usize| rows.iter().map(|row| row[k].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let span = |columns: &[usize]| columns.iter().map(|&k| widths[k] + 2).sum::<usize>();
    let mut blocks: Vec<Vec<usize>> = vec![(0..keys).collect()];
    for k in keys..widths.len() {
        match blocks.last_mut() {
            Some(block) if block.len() == keys || span(block) + span(&[k]) <= PAGE_WIDTH => block.push(k),
            _ => blocks.push((0..keys).chain([k]).collect()),
        }
    }
    let line = |block: &[usize], row: &Row| {
        let cell = |&k: &usize| {
            let padding = " ".repeat(widths[k] - row[k].chars().count());
            if k < keys { format!("  {}{padding}", row[k]) } else { format!("  {padding}{}", row[k]) }
        };
        block.iter().map(cell).collect::<String>().trim_end().to_owned() + "\n"
    };
    blocks.iter().map(|block| rows.iter().map(|row| line(block, row)).collect()).collect::<Vec<String>>().join("\n")
}

/// A user's text without the control characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "?")
}
