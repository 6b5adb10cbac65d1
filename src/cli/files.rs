//! Writes files whole or not at all, and never over an input.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{exit, sources};

/// The files that this run reads, by device and inode so that links do not hide them.
pub struct Inputs(Vec<(u64, u64)>);

fn identity(path: &Path) -> Option<(u64, u64)> {
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((metadata.dev(), metadata.ino()))
}

impl Inputs {
    pub fn new<'a>(paths: impl Iterator<Item = &'a Path>) -> Self {
        let resolve = |path| {
            if sources::is_stdin(path) {
                Path::new("/dev/stdin")
            } else {
                path
            }
        };
        Inputs(paths.map(resolve).filter_map(identity).collect())
    }

    /// The file that writing to `path` would replace, if that is allowed.
    pub fn destination(&self, path: &Path) -> Result<PathBuf> {
        let check = || {
            let slash = path.as_os_str().as_encoded_bytes().ends_with(b"/");
            ensure!(!slash && !path.is_dir(), "it is a folder");
            let is_input = identity(path).is_some_and(|file| self.0.contains(&file));
            ensure!(!is_input, "it is an input of this command");
            let target = resolve(path).context("its folder does not exist")?;
            let is_source = sources::is_source(path) || sources::is_source(&target);
            ensure!(!is_source, "a name that ends in .tamp is for a source file");
            Ok(target)
        };
        check().with_context(|| format!("cannot write {}", path.display()))
    }

    pub fn write(&self, path: &Path, text: &str) -> Result<()> {
        let target = self.destination(path)?;
        replace(&target, text).with_context(|| format!("cannot write {}", path.display()))
    }
}

fn resolve(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().or_else(|| {
        let path = std::path::absolute(path).ok()?;
        let folder = fs::canonicalize(path.parent()?)
            .ok()
            .filter(|folder| folder.is_dir())?;
        Some(folder.join(path.file_name()?))
    })
}

fn replace(target: &Path, text: &str) -> io::Result<()> {
    let permissions = match fs::metadata(target) {
        // A device or a pipe is written to, not replaced.
        Ok(existing) if !existing.is_file() => return fs::write(target, text),
        Ok(existing) => existing.permissions(),
        Err(_) => Permissions::from_mode(0o666),
    };
    let _uninterrupted = exit::defer_signals();
    let mut draft = (tempfile::Builder::new()
        .prefix(".tamp-")
        .permissions(permissions))
    .tempfile_in(target.parent().unwrap_or(target))?;
    draft.write_all(text.as_bytes())?;
    draft.persist(target)?;
    Ok(())
}
