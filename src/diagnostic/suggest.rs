//! Finding the name that the user meant.

/// Longer names are not compared: nobody types them, and the cost grows as the square of the length.
const LONGEST_NAME: usize = 64;

/// The first of the names nearest to `name`, ignoring case, if at most a third of it has to change.
pub fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let letters = |text: &str| text.chars().flat_map(char::to_lowercase).take(LONGEST_NAME + 1).collect::<Vec<_>>();
    let name = letters(name);
    if name.len() > LONGEST_NAME {
        return None;
    }
    let allowed = (name.len() + 1) / 3;
    let scored = known.into_iter().filter_map(|candidate| {
        let other = letters(candidate.as_ref());
        (other.len().abs_diff(name.len()) <= allowed).then(|| (edit_distance(&name, &other), candidate))
    });
    scored.filter(|(edits, _)| *edits <= allowed).min_by_key(|(edits, _)| *edits).map(|(_, candidate)| candidate)
}

/// The least number of insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
fn edit_distance(a: &[char], b: &[char]) -> usize {
    let mut cost = vec![(0..=b.len()).collect::<Vec<_>>(); a.len() + 1];
    for i in 1..=a.len() {
        cost[i][0] = i;
        for j in 1..=b.len() {
            let replace = cost[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
            cost[i][j] = replace.min(cost[i - 1][j] + 1).min(cost[i][j - 1] + 1);
            if i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1] {
                cost[i][j] = cost[i][j].min(cost[i - 2][j - 2] + 1);
            }
        }
    }
    cost[a.len()][b.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_matched_and_strangers_are_not() {
        let known = ["box", "sphere", "cylinder"];
        assert_eq!(nearest("SPEHRE", known), Some("sphere"));
        assert_eq!(nearest("cilindre", known), Some("cylinder"));
        assert_eq!(nearest("bx", known), Some("box"));
        assert_eq!(nearest("torus", known), None);
        assert_eq!(nearest("a", ["b"]), None);
    }
}
