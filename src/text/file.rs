//! Reading a file without hanging on it or running out of memory.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, nearest};

/// The most bytes in a mesh or panel file: ten million triangles of binary STL, or two million of text.
pub const LARGEST_GEOMETRY_FILE: u64 = 512 << 20;

/// The most names of a folder that are searched for one like a missing file's.
const MOST_NEIGHBOURS: usize = 10_000;

/// The bytes of a regular file of at most `limit` bytes. A fault names the path, and has no place.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Diagnostic> {
    let mut file = open(path, limit)?;
    let mut bytes = Vec::with_capacity(file.limit() as usize);
    file.read_to_end(&mut bytes).map_err(|error| unreadable(path, error.to_string()))?;
    Ok(bytes)
}

/// The same file, to be read in parts. Its limit is its length.
pub fn open(path: &Path, limit: u64) -> Result<io::Take<File>, Diagnostic> {
    let refuse = |why: String| unreadable(path, why);
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => with_neighbour(refuse("there is no such file".into()), path),
        _ => refuse(error.to_string()),
    };
    // Opening a pipe waits for a writer, so the kind of file is looked at first.
    let about = fs::metadata(path).map_err(failed)?;
    if about.is_dir() {
        return Err(refuse("it is a folder".into()));
    }
    if !about.is_file() {
        return Err(refuse("it is a device, a pipe or a socket".into()).hint("save the text in a regular file"));
    }
    if about.len() > limit {
        return Err(refuse(format!("it has {} bytes, and the limit is {} MiB", about.len(), limit >> 20)));
    }
    // Stopping at the stated length also ends files that grow, and those that a kernel makes up as they are read.
    File::open(path).map(|file| file.take(about.len())).map_err(failed)
}

fn unreadable(path: &Path, why: String) -> Diagnostic {
    Diagnostic::new(format!("cannot read `{}`: {why}", path.display()))
}

/// The file that `name` means inside a file of `folder`. Backslashes separate folders unless the name exists as it is.
pub fn locate(folder: &Path, name: &str) -> PathBuf {
    // A fuzzer makes up names, which must not lead out of its scratch folder.
    if cfg!(fuzzing) {
        return folder.join(Path::new(name).file_name().unwrap_or_default());
    }
    let (plain, unix) = (folder.join(name), folder.join(name.replace('\\', "/")));
    if plain.exists() { plain } else { as_on_disk(folder, &unix).unwrap_or(plain) }
}

/// The file at `path`, whose names below `folder` may have lost typographic characters in decoding.
fn as_on_disk(folder: &Path, path: &Path) -> Option<PathBuf> {
    if path.exists() || path == folder {
        return Some(path.into());
    }
    let (parent, name) = (as_on_disk(folder, path.parent()?)?, path.file_name()?.to_str()?);
    let is_meant = |own: &String| super::typography::plain(own) == name;
    Some(parent.join(name))
        .filter(|path| path.exists())
        .or_else(|| Some(parent.join(names_in(&parent).into_iter().find(is_meant)?)))
}

/// In order.
fn names_in(folder: &Path) -> Vec<String> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().take(MOST_NEIGHBOURS);
    let mut names: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    names.sort();
    names
}

fn with_neighbour(fault: Diagnostic, missing: &Path) -> Diagnostic {
    let names = names_in(missing.parent().unwrap_or(missing));
    let name = missing.file_name().unwrap_or_default().to_string_lossy();
    match nearest(&name, &names) {
        Some(near) if *near != name => fault.hint(format!("the folder holds `{near}`")),
        _ => fault,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_regular_files_within_the_limit_are_read() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("Cube.stl");
        fs::write(&path, "12345").unwrap();
        assert_eq!(read(&path, 5).unwrap(), b"12345");
        assert!(read(&path, 4).unwrap_err().message.contains("limit"));
        assert!(read(folder.path(), 5).unwrap_err().message.contains("folder"));
        assert!(read(&folder.path().join("cube.stx"), 5).unwrap_err().hint.unwrap().contains("Cube.stl"));
    }
}
