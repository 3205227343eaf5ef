//! Reference results, kept in a folder between runs.

use std::fs;
use std::path::Path;

use crate::trial::Solution;

/// The result in the folder if it is for this very deck and meets the tolerance. Otherwise that of `solve`, which is
/// kept if it converged.
pub fn kept(
    folder: &Path,
    seed: u64,
    deck: &str,
    tolerance: f64,
    solve: impl FnOnce() -> Result<Solution, String>,
) -> Result<Solution, String> {
    let path = folder.join(format!("{seed}.json"));
    let found = fs::read(&path).ok().and_then(|bytes| serde_json::from_slice::<(String, Solution)>(&bytes).ok());
    if let Some((_, solution)) = found.filter(|(text, kept)| text == deck && kept.accuracy.error_estimate <= tolerance)
    {
        return Ok(solution);
    }
    let solution = solve()?;
    if solution.accuracy.converged {
        let write = || fs::write(&path, serde_json::to_vec(&(deck, &solution))?);
        fs::create_dir_all(folder).and_then(|()| write()).map_err(|error| format!("{}: {error}", path.display()))?;
    }
    Ok(solution)
}
