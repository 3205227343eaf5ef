//! Names with wildcards.

/// Whether `name` fits `pattern`, in which `*` stands for any text and `?` for any one character.
pub fn matches(pattern: &str, name: &str) -> bool {
    let (mut pattern, mut name) = (pattern.chars(), name.chars());
    // After a mismatch, the last `*` takes one more character.
    let mut star = None;
    loop {
        match (pattern.next(), name.clone().next()) {
            (None, None) => return true,
            (Some('*'), _) => star = Some((pattern.clone(), name.clone())),
            (Some(wanted), Some(found)) if wanted == '?' || wanted == found => _ = name.next(),
            _ => match star.as_mut().and_then(|(after, rest)| rest.next().map(|_| (after.clone(), rest.clone()))) {
                Some(again) => (pattern, name) = again,
                None => return false,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_stars_and_question_marks_are_wild() {
        for (pattern, name) in [("d[3]", "d[3]"), ("*", ""), ("a*b?", "abxbµ"), ("*_1", "inv_1_1"), ("a**", "a")] {
            assert!(matches(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [("d[3]", "d3"), ("?", ""), ("a*b", "abc"), ("", "a"), ("a", "A")] {
            assert!(!matches(pattern, name), "{pattern} {name}");
        }
    }
}
