//! Finds and reads the files that the command line names.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use walkdir::WalkDir;

use crate::claim::ParsedFile;
use crate::proof::Certificate;
use crate::syntax::{SourceFile, decode, limits};

const DOCUMENT_BYTES: usize = 64 << 20;

/// Whether it stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn is_source(path: &Path) -> bool {
    (path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("tamp"))
}

/// Replaces each folder by its `.tamp` files in name order, and drops a file that comes again.
pub fn expand(paths: &[PathBuf]) -> Vec<Result<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        if !is_dash(path) && path.is_dir() {
            found.extend(search(path));
        } else {
            found.push(Ok(path.clone()));
        }
    }
    let mut seen = BTreeSet::new();
    let identity = |path: &PathBuf| fs::canonicalize(path).unwrap_or_else(|_| path.clone());
    found.retain(|path| {
        path.as_ref()
            .map_or(true, |path| seen.insert(identity(path)))
    });
    found
}

fn search(folder: &Path) -> Vec<Result<PathBuf>> {
    // Hidden entries are version control, caches, and the lock and backup files of editors.
    let visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let walk = WalkDir::new(folder).sort_by_file_name().into_iter();
    let mut found: Vec<Result<PathBuf>> = (walk.filter_entry(visible))
        .map(|entry| Ok(entry.map_err(|error| anyhow!("{error}"))?.into_path()))
        .collect();
    // A broken link stays, to be reported; a pipe would block the reader.
    let readable = |path: &Path| fs::metadata(path).map_or(true, |metadata| metadata.is_file());
    found.retain(|path| {
        path.as_ref()
            .map_or(true, |path| is_source(path) && readable(path))
    });
    if found.is_empty() {
        found.push(Err(anyhow!(
            "there is no .tamp file in {}",
            folder.display()
        )));
    }
    found
}

fn name(path: &Path) -> String {
    if is_dash(path) {
        "<stdin>".to_owned()
    } else {
        path.display().to_string()
    }
}

/// Stops one byte past `limit`, so that an endless stream is refused like a large file.
fn read(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut fill = |reader: &mut dyn Read| reader.take(limit as u64 + 1).read_to_end(&mut bytes);
    let result = if is_dash(path) {
        fill(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| fill(&mut file))
    };
    result.with_context(|| format!("cannot read {}", name(path)))?;
    Ok(bytes)
}

pub fn program(path: &Path) -> Result<ParsedFile> {
    let bytes = read(path, limits::FILE_BYTES)?;
    Ok(ParsedFile::new(SourceFile::decode(&name(path), &bytes)?)?)
}

/// A JSON file. A shell on Windows adds a byte-order mark, or turns the text into UTF-16.
pub fn document<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let bytes = read(path, DOCUMENT_BYTES)?;
    let open = || {
        let megabytes = DOCUMENT_BYTES >> 20;
        ensure!(
            bytes.len() <= DOCUMENT_BYTES,
            "it is larger than {megabytes} MiB"
        );
        parse(&decode(&bytes).context("it is not text in UTF-8 or UTF-16")?)
    };
    open().with_context(|| format!("cannot use {}", name(path)))
}

pub fn certificate(path: &Path) -> Result<Certificate> {
    document(path, |text| Ok(Certificate::from_json(text)?))
}
