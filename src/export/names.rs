//! Users' names as SPICE can read them.

use rustc_hash::{FxHashMap, FxHashSet};

/// Words that ngspice takes for ground, for a keyword or for a function when they stand in a name.
const RESERVED: [&str; 16] = [
    "gnd", "temper", "value", "table", "poly", "time", "hertz", "params", "vol", "cur", "ac", "gauss", "agauss",
    "unif", "aunif", "limit",
];
/// The marks of buses, hierarchy and global nets, which a node's name may hold after its first character.
const MARKS: [char; 6] = ['[', ']', '<', '>', '.', '!'];
/// The longest name that is kept whole.
const LONGEST: usize = 200;

/// A legal name for each node, no two alike in any letter case. Names that are legal already are kept.
pub fn nodes(names: &[String]) -> Vec<String> {
    distinct(names, &MARKS)
}

/// As [`nodes`], for names that may hold `marks` after their first character.
pub fn distinct(names: &[String], marks: &[char]) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let keep = |name: &String| legal(name, marks) == *name && taken.insert(name.to_lowercase());
    let kept: Vec<bool> = names.iter().map(keep).collect();
    let mut counts = FxHashMap::<String, usize>::default();
    let unique = |(name, kept): (&String, bool)| {
        let stem = legal(name, marks);
        let mut name = stem.clone();
        let count = counts.entry(stem.to_lowercase()).or_insert(1);
        while !kept && !taken.insert(name.to_lowercase()) {
            *count += 1;
            name = format!("{stem}_{count}");
        }
        name
    };
    names.iter().zip(kept).map(unique).collect()
}

/// A legal name for a subcircuit.
pub fn subcircuit(name: &str) -> String {
    match legal(name, &[]) {
        name if name.starts_with(|c: char| c.is_ascii_digit()) => format!("n{name}"),
        name => name,
    }
}

pub fn legal(name: &str, marks: &[char]) -> String {
    let safe = |(k, c): (usize, char)| if c.is_ascii_alphanumeric() || (k > 0 && marks.contains(&c)) { c } else { '_' };
    let name = name.chars().take(LONGEST).enumerate().map(safe).collect::<String>().replace("//", "__");
    let reserved = |word: &str| RESERVED.iter().any(|reserved| word.eq_ignore_ascii_case(reserved));
    // A closing `!` marks a global net, and makes a word of its own: ngspice reads `gnd!` as an ordinary node.
    let misread = name.bytes().all(|c| c == b'0') || name.split(|c| c != '!' && marks.contains(&c)).any(reserved);
    if misread { format!("n_{}", name.replace(marks, "_")) } else { name }
}

/// Any text, made safe to stand in a comment: on one line, and with no backslash to continue that line.
pub fn comment(text: &str) -> String {
    text.replace(char::is_control, "?").replace('\\', "/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn legal_names_are_kept_and_the_rest_become_distinct() {
        let names = ["a(1)", "a_1_", "A_1_", "GND", "d[0]", "x1.out", "$n", "é", "ü", "x.temper"].map(String::from);
        let mapped = ["a_1__2", "a_1_", "A_1__3", "n_GND", "d[0]", "x1.out", "_n", "_", "__2", "n_x_temper"];
        assert_eq!(nodes(&names), mapped);
        assert_eq!(nodes(&["vdd!".into()]), ["vdd!"]);
        assert_eq!(subcircuit("1x1 bus.v2"), "n1x1_bus_v2");
    }
}
