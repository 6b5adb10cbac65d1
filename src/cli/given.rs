//! The ways to write `--input`, which add up to one JSON object.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value as Json};

use super::sources;
use crate::json;

const FORMS: &str = r#"--input is not JSON such as '{"n": 3, "p": 0.5}', NAME=VALUE or @FILE"#;

/// One use of the option: an object, or the value of the parameter that it names.
fn split(part: &str) -> (Option<&str>, &str) {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(unicode_ident::is_xid_continue);
    match part.split_once('=') {
        Some((name, value)) if is_name(name.trim()) => (Some(name.trim()), value.trim()),
        _ => (None, part),
    }
}

/// The files that these uses of the option read.
pub fn files(parts: &[String]) -> impl Iterator<Item = &Path> {
    (parts.iter()).filter_map(|part| split(part).1.strip_prefix('@').map(Path::new))
}

pub fn read(parts: &[String]) -> Result<Json> {
    let mut input = Map::new();
    for part in parts {
        let (name, text) = split(part);
        let value = match (name, text.strip_prefix('@').map(Path::new)) {
            (_, Some(path)) => {
                ensure!(
                    !path.as_os_str().is_empty(),
                    "--input has no file after `@`"
                );
                sources::document(path, |text| parse(text, "it is not JSON"))?
            }
            (Some(name), None) => json::parse(text)
                .or_else(|_| json::parse(&quoted(text)))
                .ok()
                .with_context(|| {
                    format!("--input {name}= needs a value such as 3, 1/20, true, [1, 2] or @FILE")
                })?,
            (None, None) => parse(text, FORMS)?,
        };
        let entries = match (name, value) {
            (Some(name), value) => Map::from_iter([(name.to_owned(), value)]),
            (None, Json::Object(entries)) => entries,
            // Whoever knows the parameters can show an object of the right shape.
            (None, other) if parts.len() == 1 => return Ok(other),
            (None, _) => {
                bail!("--input {part} is no JSON object; give its parameter as NAME={part}")
            }
        };
        for (name, value) in entries {
            ensure!(
                !input.contains_key(&name),
                "in --input, `{name}` is given twice"
            );
            input.insert(name, value);
        }
    }
    Ok(input.into())
}

fn parse(text: &str, malformed: &'static str) -> Result<Json> {
    json::parse(text).map_err(|error| {
        let context = if error.is_data() {
            "bad --input"
        } else {
            malformed
        };
        anyhow::Error::new(error).context(context)
    })
}

/// With quotes around each word that is not JSON, so that `[1/3, .5]` needs none on a command line.
fn quoted(text: &str) -> String {
    const PUNCTUATION: [char; 3] = ['[', ',', ']'];
    let quote = |piece: &str| {
        let (word, mark) = piece.split_at(piece.trim_end_matches(PUNCTUATION).len());
        match word.trim() {
            word if word.is_empty() || json::parse::<Json>(word).is_ok() => piece.to_owned(),
            word => format!("{}{mark}", Json::from(word)),
        }
    };
    text.split_inclusive(PUNCTUATION).map(quote).collect()
}
