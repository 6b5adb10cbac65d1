//! Writes files whole or not at all, streams in place, and nothing over an input.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rustix::fs::Access;
use tempfile::NamedTempFile;

use super::{console, exit, sources};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// The files that this run reads, by device and inode so that links do not hide them.
pub struct Inputs(Vec<(u64, u64)>);

/// Where a path leads.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Destination {
    /// The stream itself, under any name. Opening it again would lose its position.
    Stdout,
    Stderr,
    /// A device, a pipe, or a file that the caller holds open. It is added to.
    Stream(PathBuf),
    /// It is replaced.
    File(PathBuf),
}

fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

impl Inputs {
    /// Refuses a command that would read standard input twice.
    pub fn new<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<Self> {
        let (dashes, mut paths): (Vec<_>, Vec<_>) = paths.partition(|it| sources::is_dash(it));
        ensure!(
            dashes.len() <= 1,
            "two inputs cannot both be standard input"
        );
        paths.extend(dashes.first().map(|_| Path::new("/dev/stdin")));
        let files = paths.iter().flat_map(fs::metadata);
        let files = files.filter(Metadata::is_file);
        Ok(Inputs(files.map(|it| identity(&it)).collect()))
    }

    /// Where writing to `path` would go, if that is allowed and possible.
    pub fn destination(&self, path: &Path) -> Result<Destination> {
        let check = || {
            let destination = self.locate(path)?;
            match &destination {
                Destination::Stdout | Destination::Stderr => {}
                Destination::Stream(path) => {
                    rustix::fs::access(path, Access::WRITE_OK).map_err(io::Error::from)?;
                }
                Destination::File(path) => probe(path.parent().unwrap_or(path))?,
            }
            anyhow::Ok(destination)
        };
        check().with_context(|| format!("cannot write {}", path.display()))
    }

    fn locate(&self, path: &Path) -> Result<Destination> {
        if sources::is_dash(path) {
            return Ok(Destination::Stdout);
        }
        let slash = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        ensure!(!slash && !path.is_dir(), "it is a folder");
        if let Ok(existing) = fs::metadata(path) {
            let file = identity(&existing);
            ensure!(!self.0.contains(&file), "it is an input of this command");
            let is_behind = |stream: BorrowedFd| {
                let metadata = stream
                    .try_clone_to_owned()
                    .and_then(|it| File::from(it).metadata());
                metadata.is_ok_and(|it| identity(&it) == file)
            };
            if is_behind(io::stdout().as_fd()) {
                return Ok(Destination::Stdout);
            } else if is_behind(io::stderr().as_fd()) {
                return Ok(Destination::Stderr);
            } else if !existing.is_file() {
                return Ok(Destination::Stream(path.to_owned()));
            }
        }
        follow(path)
    }

    pub fn write(&self, path: &Path, text: &str) -> Result<()> {
        let write = || {
            match self.locate(path)? {
                Destination::Stdout => console::print_verbatim(text),
                Destination::Stderr => io::stderr().write_all(text.as_bytes())?,
                Destination::Stream(path) => {
                    let mut stream = File::options().append(true).open(path)?;
                    stream.write_all(text.as_bytes())?;
                }
                Destination::File(path) => replace(&path, text)?,
            }
            anyhow::Ok(())
        };
        write().with_context(|| format!("cannot write {}", path.display()))
    }
}

/// Goes link by link, since the last may lead to no file yet, and one may stand for a descriptor.
fn follow(path: &Path) -> Result<Destination> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        ensure!(
            !sources::is_source(&path),
            "a name that ends in .tamp is for a source file"
        );
        let folder = path.parent().and_then(|it| fs::canonicalize(it).ok());
        let parts = folder.filter(|it| it.is_dir()).zip(path.file_name());
        let (folder, name) = parts.context("its folder does not exist")?;
        if fs::canonicalize("/dev/fd").is_ok_and(|descriptors| descriptors == folder) {
            return Ok(Destination::Stream(path));
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Destination::File(folder.join(name))),
        }
    }
    bail!("its links go in a circle")
}

/// Makes the folder if need be, and sees that files can be made in it.
pub fn make_folder(folder: &Path) -> Result<()> {
    let name = folder.display();
    ensure!(
        !sources::is_dash(folder),
        "a folder cannot go to standard output; for one named `-`, write ./-"
    );
    fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {name}"))?;
    probe(folder).with_context(|| format!("cannot write in the folder {name}"))
}

/// Only trying tells: the modes say nothing of a read-only disk, or of root.
fn probe(folder: &Path) -> io::Result<()> {
    let _uninterrupted = exit::defer_signals();
    draft(folder, 0o600).map(drop)
}

fn draft(folder: &Path, mode: u32) -> io::Result<NamedTempFile> {
    let made = (tempfile::Builder::new().prefix(".tamp-"))
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder);
    // Its own message would name the draft.
    made.map_err(|error| error.kind().into())
}

fn replace(target: &Path, text: &str) -> io::Result<()> {
    let old = fs::metadata(target).ok();
    let _uninterrupted = exit::defer_signals();
    let mode = if old.is_some() { 0o600 } else { 0o666 };
    let mut draft = draft(target.parent().unwrap_or(target), mode)?;
    if let Some(old) = old {
        // Only root may give a file away, and others only to a group of theirs.
        let _ = fchown(&draft, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(&draft, None, Some(old.gid())));
        // A mode that is set at creation goes through the umask.
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.write_all(text.as_bytes())?;
    draft.persist(target)?;
    Ok(())
}
