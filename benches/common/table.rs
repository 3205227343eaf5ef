//! Markdown tables, printed a row at a time.

/// Prints a blank line and the head of a table, whose titles are separated by ` | `.
pub fn head(titles: &str) {
    println!("\n| {titles} |\n|{}", "---|".repeat(titles.split(" | ").count()));
}

/// A positive number to three significant figures, or as a whole number if it has more.
pub fn figure(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}
