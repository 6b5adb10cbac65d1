//! Inputs and results as JSON.

use serde_json::{Map, Value as Json};

use super::value::Value;
use crate::number;
use crate::syntax::ast::{Proc, VarId};
use crate::types::Type;

/// Rows may share their cells, so a value can be far larger than the memory it takes.
const MAX_CELLS_WRITTEN: usize = 1_000_000;

/// What is wrong with an input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// It is not a JSON object.
    #[error("the input must be a JSON object with a value for each parameter, such as {example}")]
    NotAnObject {
        /// An object of the right shape.
        example: String,
    },
    /// A parameter has no value.
    #[error("the input has no value for `{0}`")]
    Missing(String),
    /// A key names no parameter.
    #[error("`{name}` is not a parameter of `{signature}`")]
    Unknown {
        /// The key.
        name: String,
        /// The procedure with its parameters.
        signature: String,
    },
    /// A value has the wrong type, or is too long a number.
    #[error("`{place}` must be {wanted}, but the input gives {found}")]
    Mismatch {
        /// The parameter, or a cell of it.
        place: String,
        /// What may stand there.
        wanted: &'static str,
        /// What does.
        found: String,
    },
}

/// The value of each input of `proc`, in order.
pub fn read_input(proc: &Proc, json: &Json) -> Result<Vec<Value>, InputError> {
    let parameters: Vec<_> = proc.inputs.iter().map(|&id| &proc.variables[id]).collect();
    let Json::Object(object) = json else {
        let example = blank(proc, &proc.inputs).to_string();
        return Err(InputError::NotAnObject { example });
    };
    if let Some(name) = object
        .keys()
        .find(|&key| parameters.iter().all(|it| it.name != *key))
    {
        let typed: Vec<_> = parameters.iter().map(ToString::to_string).collect();
        let signature = format!("{}({})", proc.name, typed.join(", "));
        return Err(InputError::Unknown {
            name: name.clone(),
            signature,
        });
    }
    let values = parameters.iter().map(|it| match object.get(&it.name) {
        Some(json) => read(json, it.ty, &it.name),
        None => Err(InputError::Missing(it.to_string())),
    });
    values.collect()
}

pub fn read(json: &Json, ty: Type, place: &str) -> Result<Value, InputError> {
    let value = match (json, ty.element()) {
        (Json::Array(cells), Some(element)) => {
            let cells = cells.iter().enumerate();
            let cells = cells.map(|(i, cell)| read(cell, element, &format!("{place}[{i}]")));
            Some(Value::array(cells.collect::<Result<_, _>>()?))
        }
        (Json::Bool(truth), _) if ty == Type::BOOL => Some(Value::Bool(*truth)),
        (Json::Number(x), _) => read_number(x.as_str(), ty),
        (Json::String(text), _) => read_number(text, ty),
        _ => None,
    };
    value.ok_or_else(|| {
        let wanted = match ty {
            Type::BOOL => "true or false",
            Type::INT => "an integer of at most 1000 digits",
            Type::REAL => "a number of at most 1000 digits, or a fraction such as \"1/3\"",
            _ => "an array",
        };
        let mut found = json.to_string();
        if let Some((end, _)) = found.char_indices().nth(40) {
            found.replace_range(end.., "...");
        }
        InputError::Mismatch {
            place: place.to_owned(),
            wanted,
            found,
        }
    })
}

fn read_number(text: &str, ty: Type) -> Option<Value> {
    let x = number::parse(text)?;
    (ty == Type::REAL || (ty == Type::INT && x.is_int())).then(|| x.into())
}

/// An object that gives each of `variables` some value of its type.
pub fn blank(proc: &Proc, variables: &[VarId]) -> Json {
    let initial = |&id: &VarId| Value::initial(proc.variables[id].ty);
    write_named(
        proc,
        variables,
        &Vec::from_iter(variables.iter().map(initial)),
    )
}

/// An object that gives each of `variables` the value at its position.
pub fn write_named<'a>(
    proc: &Proc,
    variables: &[VarId],
    values: impl IntoIterator<Item = &'a Value>,
) -> Json {
    let mut room = MAX_CELLS_WRITTEN;
    let names = variables.iter().map(|&id| proc.variables[id].name.clone());
    let values = values.into_iter().map(|value| write(value, &mut room));
    Json::Object(names.zip(values).collect::<Map<_, _>>())
}

fn write(value: &Value, room: &mut usize) -> Json {
    match value {
        Value::Bool(truth) => Json::Bool(*truth),
        Value::Number(x) => match x.exact().map(|x| number::show(&x)) {
            Some(text) => text
                .parse()
                .map_or_else(|_| text.replace(' ', "").into(), Json::Number),
            None => x.approximate().into(),
        },
        Value::Array(cells) if cells.len() > *room => format!("{} cells", cells.len()).into(),
        Value::Array(cells) => {
            *room -= cells.len();
            cells.iter().map(|cell| write(cell, room)).collect()
        }
    }
}
