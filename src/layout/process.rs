//! Finding a process: built in, or in a file.

use std::path::Path;

use crate::diagnostic::Result;
pub use crate::netlist::process::Process;
use crate::text::{self, Source};

/// The names of the built-in processes.
pub const BUILT_IN: [&str; 3] = ["sky130a", "gf180mcud", "sg13g2"];

const TEXTS: [&str; 3] = [
    include_str!("../../processes/sky130a.process"),
    include_str!("../../processes/gf180mcud.process"),
    include_str!("../../processes/sg13g2.process"),
];

/// The most bytes in a process file. The built-in ones have a thousandth of it.
const LARGEST_FILE: u64 = 16 << 20;

/// The file of a built-in process, whose name may be in any letter case.
pub fn built_in(name: &str) -> Option<&'static str> {
    BUILT_IN.iter().position(|known| known.eq_ignore_ascii_case(name)).map(|index| TEXTS[index])
}

impl Process {
    /// Reads a built-in process, or else a file relative to `folder`.
    pub fn load(
        name_or_path: &str,
        folder: &Path,
        parameters: &[(String, String)],
        corner: Option<&str>,
    ) -> Result<Self> {
        let path = text::locate(folder, name_or_path);
        let (name, source) = match built_in(name_or_path) {
            Some(text) => (name_or_path.to_lowercase(), Source::decode(name_or_path, text.as_bytes())),
            None => {
                let hint = format!("the built-in processes are {}", BUILT_IN.join(", "));
                let bytes = text::read(&path, LARGEST_FILE)
                    .map_err(|fault| if fault.hint.is_some() { fault } else { fault.hint(hint) })?;
                let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
                (name, Source::decode(path.to_string_lossy(), &bytes))
            }
        };
        Ok(Self { name, ..Self::read(&source, path.parent().unwrap_or(folder), parameters, corner)? })
    }
}
