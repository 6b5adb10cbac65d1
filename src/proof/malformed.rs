//! The errors that need no solver.

/// A proof that does not have the shape of one.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub String);

pub fn ensure(condition: bool, complaint: impl FnOnce() -> String) -> Result<(), Malformed> {
    if condition {
        Ok(())
    } else {
        Err(Malformed(complaint()))
    }
}
