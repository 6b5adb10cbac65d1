//! The largest source that is accepted. The limits bound the time and the stack of every later stage.

/// Bytes in a file.
pub const FILE_BYTES: usize = 1 << 20;
/// Levels of blocks, `else if`, brackets, prefix operators, `^` and `==>`, all counted together.
pub const NESTING: usize = 500;
/// Operators and operands in one expression. The middle of `a < b < c` counts twice, and the name
/// of a `let` as much as what it names.
pub const EXPRESSION_SIZE: usize = 10_000;
/// Operators and operands in a file, counted in the same way.
pub const TOTAL_SIZE: usize = 1_000_000;
/// Digits in a number, before its exponent.
pub const LITERAL_DIGITS: usize = 400;
/// The magnitude of a number's exponent.
pub const LITERAL_EXPONENT: usize = 400;
/// Characters in a name.
pub const NAME_LENGTH: usize = 200;
/// Dimensions of an array.
pub const ARRAY_DEPTH: u8 = 8;
