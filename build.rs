//! Lists the decks in `netlists/`, so that `ohmcap example` carries them all.

use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=netlists");
    let folder = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("netlists");
    let mut decks: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    decks.retain(|path| path.extension().is_some_and(|extension| extension == "sp"));
    decks.sort();
    let entry = |path: &PathBuf| {
        let name = path.file_stem().unwrap_or_default();
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/netlists/\", {name:?}, \".sp\"))),")
    };
    let list = format!("&[{}]", decks.iter().map(entry).collect::<String>());
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), list)?)
}
