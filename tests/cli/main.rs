//! The binary, end to end.

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod design;
mod docs;
mod encode;
mod evidence;
mod files;
mod inputs;
mod potentials;
mod report;
mod sandbox;
mod snapshots;
mod solver_faults;
mod terminal;
mod timeouts;
mod verdicts;
