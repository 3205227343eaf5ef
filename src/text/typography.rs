//! What word processors, web pages and PDF files put in place of plain characters.

/// The text with plain spaces, signs and quotes, and without the characters that have no width.
pub fn plain(text: &str) -> String {
    let mut visible = text.chars().filter(|&c| !is_invisible(c)).peekable();
    let (mut plain, mut before) = (String::with_capacity(text.len()), ' ');
    while let Some(c) = visible.next() {
        let after = visible.peek().copied().unwrap_or(' ');
        before = match c {
            '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}' | '\u{3000}' => ' ',
            '\u{2212}' | '\u{fe63}' | '\u{ff0d}' => '-',
            // Hyphens and dashes, where they may be a sign or an operator.
            '\u{2010}'..='\u{2014}' if after.is_ascii_digit() || after == '.' => '-',
            '\u{2010}'..='\u{2013}' if !before.is_alphanumeric() => '-',
            '“' | '”' | '„' | '‟' => '"',
            // Within a word it is an apostrophe, which must not end a quotation.
            '‘' | '’' | '‚' | '‛' if !(before.is_alphanumeric() && after.is_alphanumeric()) => '\'',
            _ => c,
        };
        plain.push(before);
    }
    plain
}

/// The soft hyphen, zero-width spaces and joiners, marks of direction, variation selectors and the byte-order mark.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(c, '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}')
}
