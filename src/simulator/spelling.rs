//! Respells the names that ngspice would misread, the same way wherever they appear.
//!
//! It turns every byte outside ASCII into `_`, which would join nodes `é` and `ü`, and it takes some words for its own.

/// A node of one of these names breaks ngspice's parser, or is lost from its results.
const RESERVED: [&str; 9] = ["temper", "value", "time", "frequency", "table", "ac", "v-sweep", "i-sweep", "res-sweep"];

/// The letters of the elements that have exactly two nodes.
const TWO_NODES: &str = "rclvibfhw";

/// The name under which ngspice knows a node, which may lie inside subcircuits.
pub fn node(name: &str) -> String {
    let spelt = escape(name, |c| !c.is_ascii_graphic() || "$\"'`\\;,=(){}".contains(c));
    if RESERVED.contains(&name.rsplit('.').next().unwrap_or(name)) { spelt.replace('-', "_") + "_x_" } else { spelt }
}

/// The name of the vector that holds a node's voltage.
pub fn voltage(name: &str) -> String {
    let node = node(name);
    if node.starts_with(|c: char| c.is_ascii_digit()) { format!("V({node})") } else { node }
}

/// The name of the vector that holds an element's current.
pub fn current(element: &str) -> String {
    ascii(element) + "#branch"
}

pub fn card(text: &str) -> String {
    let mut words: Vec<String> = text.split_whitespace().map(String::from).collect();
    let nodes = match words.first().map_or("", String::as_str) {
        ".subckt" => 2..words.len(),
        ".global" => 1..words.len(),
        name if name.starts_with('.') => 0..0,
        name if name.starts_with(|c| TWO_NODES.contains(c)) => 1..words.len().min(3),
        // The last word names a model or a subcircuit, or is a value.
        _ => 1..words.len().saturating_sub(1),
    };
    let fixed = nodes.end == 3;
    for k in nodes {
        let is_keyword = !fixed && k > 2 && words.get(k + 1).is_some_and(|next| next.starts_with(['=', '{', '\'']));
        if is_keyword || words[k].contains(['=', '(', '{']) || words[k].starts_with('\'') {
            break;
        }
        words[k] = node(&words[k]);
    }
    let respell = |text: String, name: &&str| text.replace(&format!("v({name})"), &format!("v({})", node(name)));
    ascii(&RESERVED.iter().fold(words.join(" "), respell))
}

pub fn ascii(text: &str) -> String {
    escape(text, |c| !c.is_ascii())
}

/// A micro sign after a digit is a number's suffix.
fn escape(text: &str, needs_it: impl Fn(char) -> bool) -> String {
    let mut spelt = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            'µ' | 'μ' if spelt.ends_with(|c: char| c.is_ascii_digit() || c == '.') => spelt.push('u'),
            _ if needs_it(c) => spelt += &format!("_x{:x}_", u32::from(c)),
            _ => spelt.push(c),
        }
    }
    spelt
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_are_respelt_and_keywords_are_not() {
        for (text, spelt) in [
            ("v1 ac 0 ac 1", "v1 ac_x_ 0 ac 1"),
            ("c1 é ü 1µ", "c1 _xe9_ _xfc_ 1u"),
            ("e1 value 0 value = {time*v(time)}", "e1 value_x_ 0 value = {time*v(time_x_)}"),
            ("b1 time 0 v = time", "b1 time_x_ 0 v = time"),
            (".subckt s temper a$b w=1", ".subckt s temper_x_ a_x24_b w=1"),
            ("x1 a temper s", "x1 a temper_x_ s"),
        ] {
            assert_eq!(card(text), spelt);
        }
        assert_eq!(node("x1.temper"), "x1.temper_x_");
    }
}
