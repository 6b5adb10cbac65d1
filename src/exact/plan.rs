//! How far an enumeration goes. Every plan is sound, and one plan always gives one graph.

/// Past this many states, the rest are left unexplored.
pub const MAX_STATES: usize = 5_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    /// A state that runs reach with a chance below `2^-floor` is not explored.
    pub floor: u16,
    /// The outcomes in a tail whose chance is below `2^-tails` are not followed.
    pub tails: u16,
    /// A sample that is too wide to list is split into `2^cells` cells to a deviation.
    pub cells: u8,
    /// Where it stops, in steps of a few nanoseconds.
    pub work: u64,
    /// Whether chances are exact fractions, as a bound with no slack needs.
    pub fractions: bool,
}

pub use crate::interrupt::Interrupted;

/// Is told the number of states every few milliseconds, and may stop the work.
pub type Watch<'a> = &'a dyn Fn(usize) -> Result<(), Interrupted>;
