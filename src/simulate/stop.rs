//! The ways in which a run ends early.

/// Why there is no value. Only a fault makes a run fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Fault(Fault),
    /// The enclosures at hand are too wide to tell.
    Undecided,
    /// Too many steps, or too large a value.
    Exhausted,
    /// The run reached the body of an `extern`.
    Extern,
}

/// What the language calls a fault, or in a claim, undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("the assertion is false")]
    Assertion,
    #[error("an index is out of range")]
    Index,
    #[error("it divides by zero")]
    Division,
    #[error("it takes the `log` of a number that is not positive")]
    Log,
    #[error("it takes the `sqrt` of a negative number")]
    Sqrt,
    #[error("it takes the `normal_quantile` of a number that is not between 0 and 1")]
    Quantile,
    #[error("an array's length is negative")]
    Length,
    #[error("an exponent is negative")]
    Exponent,
    #[error("it raises a negative number to a power that is not whole")]
    NegativeBase,
    #[error("it raises 0 to a negative power")]
    ZeroBase,
    #[error("an argument of the distribution is out of range")]
    Parameter,
    #[error("the call breaks the callee's `requires`")]
    Requires,
}

pub type Step<T> = Result<T, Stop>;

/// Faults unless `condition` holds.
pub fn ensure(condition: bool, fault: Fault) -> Step<()> {
    if condition {
        Ok(())
    } else {
        Err(Stop::Fault(fault))
    }
}
