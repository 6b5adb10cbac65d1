//! The ways to spell a procedure differently. None raises the chance that a claim fails.

mod claims;
mod counters;
mod rounds;
mod samples;
mod statements;

use super::print::Edits;
use super::procedure::Procedure;

/// Gives one respelling for each place where it applies.
pub type Rewrite = fn(&Procedure) -> Vec<Edits>;

pub const REWRITES: &[(&str, Rewrite)] = &[
    ("while_for_for", counters::while_for_for),
    ("shift_index", counters::shift_index),
    ("count_down", counters::count_down),
    ("count_down_beside", counters::count_down_beside),
    ("run_backwards", counters::run_backwards),
    ("mirror_index", counters::mirror_index),
    ("peel_first", rounds::peel_first),
    ("peel_last", rounds::peel_last),
    ("split_range", rounds::split_range),
    ("split_body", rounds::split_body),
    ("fuse_loops", rounds::fuse_loops),
    ("flag_for_break", statements::flag_for_break),
    ("break_for_guard", statements::break_for_guard),
    ("swap_branches", statements::swap_branches),
    ("name_subterm", statements::name_subterm),
    ("add_noise", samples::add_noise),
    ("coin_from_uniform", samples::coin_from_uniform),
    ("coin_from_binomial", samples::coin_from_binomial),
    ("draw_beforehand", samples::draw_beforehand),
    ("negate_twice", claims::negate_twice),
    ("require_small_size", |it| {
        claims::require_size(it, claims::small)
    }),
    ("require_million", |it| {
        claims::require_size(it, claims::million)
    }),
    ("write_small_size", |it| {
        claims::write_size(it, claims::small)
    }),
    ("write_million", |it| {
        claims::write_size(it, claims::million)
    }),
];
