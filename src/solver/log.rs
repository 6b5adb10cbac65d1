//! The dialogue of one claim, as a script that the solver can run again.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use super::spec::{SolverKind, SolverSpec};

pub(super) struct Log {
    pub path: PathBuf,
    command: String,
    /// Made on the first write, so that a claim that needs no solver leaves no file.
    file: Option<File>,
}

impl Log {
    pub fn new(folder: &Path, label: &str, spec: &SolverSpec) -> Self {
        let safe = |c: char| {
            if c.is_alphanumeric() || "-.".contains(c) {
                c
            } else {
                '_'
            }
        };
        let stem: String = label.chars().map(safe).collect();
        let solver = spec.kind().map_or("custom", SolverKind::name);
        Log {
            path: folder.join(format!("{stem}.{solver}.smt2")),
            command: shell_words::join(spec.words()),
            file: None,
        }
    }

    pub fn commands(&mut self, text: &str) -> io::Result<()> {
        if let Some(file) = &mut self.file {
            return file.write_all(text.as_bytes());
        }
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        self.file = Some(create(&self.path)?);
        self.comment(&format!("Input of: {}", self.command))?;
        self.commands(text)
    }

    pub fn comment(&mut self, text: &str) -> io::Result<()> {
        let lines = text.split(['\n', '\r']).map(|line| format!("; {line}\n"));
        self.commands(&lines.collect::<String>())
    }
}

/// A new file, with the owner and mode of the one that it replaces.
fn create(path: &Path) -> io::Result<File> {
    let old = fs::symlink_metadata(path).ok().filter(|it| it.is_file());
    // Unlinking first keeps a link left in the folder from redirecting the write.
    let _ = fs::remove_file(path);
    let mode = if old.is_some() { 0o600 } else { 0o666 };
    let file = (File::options().write(true).create_new(true).mode(mode)).open(path)?;
    if let Some(old) = old {
        let _ = fchown(&file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(&file, None, Some(old.gid())));
        file.set_permissions(old.permissions())?;
    }
    Ok(file)
}
