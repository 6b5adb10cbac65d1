//! For each rule, a proof that is accepted and a near miss for each side condition.

mod average;
mod avoid;
mod avoid_cells;
mod avoid_light;
mod avoid_value;
mod chernoff;
mod concentration;
mod count;
mod expect;
mod promise;
mod tail;
