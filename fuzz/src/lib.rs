//! What the fuzz targets share.

use std::path::PathBuf;
use std::sync::LazyLock;

use ohmcap::Deck;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// Saves `bytes` in a scratch folder. Built for fuzzing, ohmcap looks for the files that they name only there.
pub fn save(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Loads a file, and renders every message that comes of it.
pub fn load(path: PathBuf) {
    match Deck::load(path) {
        Ok(deck) => deck.warnings().iter().for_each(|warning| assert!(warning.to_warning().starts_with("warning"))),
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
}
