//! From bytes in any common encoding to text.

/// How many bytes at the start of a file tell UTF-16 that has no byte-order mark.
const SAMPLE: usize = 512;

/// Windows-1252's characters for the bytes 0x80 to 0x9F, where Latin-1 has only control codes.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Decodes UTF-8, UTF-16, UTF-32 or Latin-1. Every line ending becomes `\n`, typographic characters become
/// [plain](super::typography::plain) ones, and the end-of-file mark of DOS is dropped.
pub fn decode(bytes: &[u8]) -> String {
    let mut text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(bytes, u16::from_be_bytes),
        _ if is_utf16(bytes, 1) => utf16(bytes, u16::from_le_bytes),
        _ if is_utf16(bytes, 0) => utf16(bytes, u16::from_be_bytes),
        _ => utf8_or_latin1(bytes),
    };
    // CR CR LF comes of converting a file twice. So does a byte-order mark that is spelled out in Latin-1.
    for (from, to) in [("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("ï»¿", "")] {
        if text.contains(from) {
            text = text.replace(from, to);
        }
    }
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.is_ascii() { text } else { super::typography::plain(&text) }
}

/// Whether many of the pairs of bytes are ASCII with a zero at `high`, and next to none have a zero opposite.
fn is_utf16(bytes: &[u8], high: usize) -> bool {
    let pairs = bytes[..bytes.len().min(SAMPLE)].chunks_exact(2);
    let zeros = |side: usize| pairs.clone().filter(|pair| pair[side] == 0).count();
    4 * zeros(high) > pairs.len() && 8 * zeros(1 - high) < zeros(high)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    bytes.as_chunks().0.iter().map(|&c| char::from_u32(unit(c)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Each byte that is not UTF-8 is taken as Latin-1, so a file edited in both keeps its meaning.
fn utf8_or_latin1(bytes: &[u8]) -> String {
    let windows: Vec<char> = WINDOWS_1252.chars().collect();
    let latin1 = |&byte: &u8| windows.get(usize::from(byte.wrapping_sub(0x80))).copied().unwrap_or(byte.into());
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(latin1));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_ending_gives_one_text() {
        let clean = "café 5µm\n\nend\n";
        for ending in ["\n", "\r\n", "\r"] {
            let text = clean.replace('\n', ending);
            let marked = format!("\u{feff}{text}");
            let mut spellings: Vec<Vec<u8>> = vec![text.chars().map(|c| c as u8).collect()];
            spellings.push(marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect());
            for text in [&text, &marked] {
                spellings.push(text.bytes().collect());
                spellings.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                spellings.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            }
            spellings.iter().for_each(|bytes| assert_eq!(decode(bytes), clean, "{bytes:?}"));
        }
        assert_eq!(decode(b"\x80 \x92 \x9f\x1a"), "€ ' Ÿ");
    }
}
