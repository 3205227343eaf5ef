//! The manual's pages work as they are written.

use std::path::Path;

use crate::support::{Folder, path_with_ohmcap};

/// Saves each `spice` block under the last name quoted before it, and runs each `sh` block, all in one empty folder.
/// Returns what the commands printed.
fn follow(page: &str) -> String {
    let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(page)).unwrap();
    let (folder, mut printed) = (Folder::new(), String::new());
    for pair in text.split("```").collect::<Vec<_>>().chunks_exact(2) {
        match pair[1].split_once('\n').unwrap() {
            ("spice", deck) => _ = folder.write(pair[0].rsplit('`').nth(1).unwrap(), deck),
            ("sh", script) => {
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
fn the_first_pages_do_what_they_say() {
    for (page, words) in [
        ("README.md", &["Maxwell", "4.310"][..]),
        ("docs/cli.md", &["\"voltages\"", "4 points"]),
        ("docs/fields.md", &["Probe gap", " nN", "Probe cut"]),
        ("docs/tutorial.md", &["2.5000 kΩ", "500.0 mV", "100.0 µW", "4 points", "delay  "]),
    ] {
        let printed = follow(page);
        assert!(words.iter().all(|word| printed.contains(word)), "{page}: {printed}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_the_readme_lists_every_page() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let readme = std::fs::read_to_string(root.join("README.md")).unwrap();
    for page in pages.chain([root.join("README.md")]).filter(|page| page.extension().is_some_and(|e| e == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let listed = format!("(docs/{})", page.file_name().unwrap().display());
        assert!(text == readme || readme.contains(&listed), "the README does not list {listed}");
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://") && !target.contains(' ')) {
            assert!(page.parent().unwrap().join(target).exists(), "{} links to {target}", page.display());
        }
    }
}
