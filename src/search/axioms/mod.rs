//! What a trace needs of its samples, and the price.

mod allowance;
mod budget;
mod claimed;
mod cuts;
pub mod light;
mod need;
mod price;
mod sides;
mod split;
mod tails;
mod when;

pub use allowance::{Allowance, allowance};
pub use budget::{divide, draws};
pub use cuts::{cuts, missing_cuts};
pub use need::{Need, need};
pub use price::{Method, Pricing};
pub use sides::{Kind, Selection, Side, Sides};
pub use when::Conditions;
