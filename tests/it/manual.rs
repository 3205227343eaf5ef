//! The manual's pages work as they are written.

use std::path::{Path, PathBuf};

use crate::support::{Folder, path_with_ohmcap};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What the commands of a page must print, for those that state results.
const PRINTED: [(&str, &[&str]); 4] = [
    ("README.md", &["Maxwell", "4.310"]),
    ("cli.md", &["\"voltages\"", "4 points"]),
    ("fields.md", &["Probe gap", " nN", "Probe cut"]),
    ("tutorial.md", &["2.5000 kΩ", "500.0 mV", "100.0 µW", "4 points", "delay  "]),
];

/// Each page, with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let all =
        docs.chain([Path::new(ROOT).join("README.md")]).filter(|page| page.extension().is_some_and(|e| e == "md"));
    all.map(|page| (page.clone(), std::fs::read_to_string(page).unwrap())).collect()
}

/// In one empty folder, runs each `sh` block, saves each `spice` block that follows "Save this as `NAME`:", and checks
/// any other. Returns what the commands printed.
fn follow(text: &str) -> String {
    let (folder, mut printed) = (Folder::new(), String::new());
    for pair in text.split("```").collect::<Vec<_>>().chunks_exact(2) {
        let name = pair[0].trim_end().strip_suffix("`:").and_then(|before| before.rsplit_once("Save this as `"));
        match (pair[1].split_once('\n').unwrap(), name) {
            (("spice", deck), Some((_, name))) => _ = folder.write(name, deck),
            (("spice", deck), None) => {
                folder.write("unnamed.sp", deck);
                folder.ohmcap(&["check", "unnamed.sp"]).ok();
            }
            (("sh", script), _) => {
                let output = folder.command("sh", &["-ec", script]).env("PATH", path_with_ohmcap()).output().unwrap();
                assert!(output.status.success(), "{script}{}", String::from_utf8_lossy(&output.stderr));
                printed += &String::from_utf8_lossy(&output.stdout);
            }
            _ => {}
        }
    }
    printed
}

#[test]
fn every_page_does_what_it_says() {
    let printed: Vec<_> = pages().into_iter().map(|(page, text)| (page, follow(&text))).collect();
    for (name, words) in PRINTED {
        let (_, printed) = printed.iter().find(|(page, _)| page.ends_with(name)).unwrap();
        assert!(words.iter().all(|word| printed.contains(word)), "{name}: {printed}");
    }
}

/// The name by which a link reaches a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.trim_start_matches('#').trim().replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
    kept.to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    for (page, text) in pages() {
        let listed = format!("(docs/{})", page.file_name().unwrap().display());
        assert!(text == readme || readme.contains(&listed), "the README does not list {listed}");
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://") && !link.contains(' ')) {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_place = |line: &str| line.starts_with('#') && anchor(line) == place;
            let has_place = || place.is_empty() || std::fs::read_to_string(&target).unwrap().lines().any(is_place);
            assert!(target.exists() && has_place(), "{} links to {link}", page.display());
        }
    }
}
