//! The true programs of the corpus, and their respellings.

use std::hash::BuildHasher;
use std::{env, fs};

use rand::{RngExt, SeedableRng};
use rustc_hash::FxBuildHasher;
use serde_json::Value as Json;
use walkdir::WalkDir;

use super::print::{Edits, Printer, print};
use super::procedure::Procedure;
use super::rewrites::{REWRITES, Rewrite};
use crate::distribution::Rng;
use crate::global::Global;
use crate::simulate::Simulator;
use crate::syntax::ast::File;
use crate::syntax::{SourceFile, parse};

pub struct Example {
    pub name: String,
    pub text: String,
    pub file: File,
    /// Valid inputs of the last procedure.
    pub inputs: Vec<Json>,
}

impl Example {
    pub fn new(name: &str, text: &str) -> Example {
        let file = parse(&SourceFile::new(name, text));
        let file = file.unwrap_or_else(|error| panic!("{}\n{text}", error.render(false)));
        let notes = text.lines().filter_map(|it| it.strip_prefix("// input:"));
        let inputs = notes.map(|it| serde_json::from_str(it).unwrap()).collect();
        Example {
            name: name.into(),
            text: text.into(),
            file,
            inputs,
        }
    }

    pub fn simulator(&self, input: &Json) -> Simulator<'_> {
        Simulator::new(&self.file, self.file.procs.len() - 1, input).unwrap()
    }

    /// Every place where `rewrite` applies.
    pub fn places(&self, rewrite: Rewrite) -> Vec<Edits> {
        let Example {
            text, file, inputs, ..
        } = self;
        let bodies = file
            .procs
            .iter()
            .filter_map(|proc| Some((proc, proc.body.as_deref()?)));
        let procedures = bodies.map(|(proc, body)| Procedure {
            file,
            proc,
            body,
            print: Printer::new(text, file, proc),
            inputs,
        });
        procedures.flat_map(|it| rewrite(&it)).collect()
    }

    /// As a corpus file. The edits are loose text, so it is printed a second time for its layout.
    pub fn edited(&self, name: &str, edits: &Edits) -> Example {
        let rough = Example::new(name, &print(&self.text, &self.file, edits));
        let valid = self
            .inputs
            .iter()
            .filter(|it| rough.simulator(it).broken_requires().is_none());
        let notes: Vec<_> = valid.map(|input| format!("// input: {input}\n")).collect();
        let code = print(&rough.text, &rough.file, &Vec::new());
        Example::new(
            name,
            &format!("// expect: proved\n{}{code}", notes.concat()),
        )
    }
}

/// Without those that have a `?`.
pub fn examples() -> &'static [Example] {
    static ALL: Global<Vec<Example>> = Global::new(|| {
        let root = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/");
        let read = |entry: Result<walkdir::DirEntry, walkdir::Error>| {
            let path = entry.unwrap().into_path();
            let name = path.to_str()?.strip_prefix(root)?.strip_suffix(".tamp")?;
            let text = fs::read_to_string(&path).unwrap();
            let is_true = text.contains("// expect: proved") && !text.contains("// reference:");
            is_true.then(|| Example::new(&name.replace('/', "-"), &text))
        };
        WalkDir::new(root)
            .sort_by_file_name()
            .into_iter()
            .filter_map(read)
            .collect()
    });
    &ALL
}

pub struct Respelling {
    pub original: &'static Example,
    /// Its name is that of the rewrite, a `/`, and that of the original.
    pub respelt: Example,
}

/// Each rewrite of each program, at one place. `TAMP_SEED` chooses the places and the order, and a
/// new program or rewrite changes neither for the others.
pub fn respellings() -> impl Iterator<Item = Respelling> {
    let seed: u64 = env::var("TAMP_SEED").map_or(0, |it| it.parse().expect("TAMP_SEED"));
    let mut pairs = Vec::new();
    for original in examples() {
        for &(label, rewrite) in REWRITES {
            let name = format!("{label}/{}", original.name);
            let mut rng = Rng::seed_from_u64(FxBuildHasher.hash_one((seed, &name)));
            pairs.push((rng.random::<u64>(), rng, name, original, rewrite));
        }
    }
    pairs.sort_by_key(|&(rank, ..)| rank);
    pairs
        .into_iter()
        .filter_map(|(_, mut rng, name, original, rewrite)| {
            let places = original.places(rewrite);
            let edits = places.get(rng.random_range(0..places.len().max(1)))?;
            Some(Respelling {
                original,
                respelt: original.edited(&name, edits),
            })
        })
}

/// The first `TAMP_SPELLINGS` of them, which is a number or `all`.
pub fn sample(default: usize) -> Vec<Respelling> {
    let count = match env::var("TAMP_SPELLINGS").as_deref() {
        Ok("all") => usize::MAX,
        Ok(number) => number.parse().expect("TAMP_SPELLINGS"),
        Err(_) => default,
    };
    respellings().take(count).collect()
}
