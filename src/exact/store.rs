//! The laws that were last built on this thread. A search asks for the same few again and again.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Masses;
use super::sum::Sum;
use crate::distribution::{Distribution, Part};
use crate::number::{Interval, Rat};

/// One may take a few megabytes.
const MAX_STORED: usize = 24;

/// All that a law is built from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Recipe {
    Draw(&'static Distribution, Vec<Interval>),
    /// Its parts, the chance that it is something else, and the bits of precision.
    Sum(Vec<Part>, Rat, usize),
}

thread_local! {
    static STORED: RefCell<FxHashMap<Recipe, Option<Rc<Masses>>>> = RefCell::default();
}

impl Recipe {
    pub fn masses(&self) -> Option<Rc<Masses>> {
        let build = |recipe: &Recipe| match recipe {
            Recipe::Draw(distribution, arguments) => Masses::new(distribution, arguments),
            Recipe::Sum(parts, lost, bits) => {
                Some(Masses::of_sum(Sum::new(parts, *bits)?.but_for(lost)))
            }
        };
        STORED.with_borrow_mut(|stored| {
            if stored.len() >= MAX_STORED && !stored.contains_key(self) {
                stored.clear();
            }
            stored
                .entry(self.clone())
                .or_insert_with_key(|it| build(it).map(Rc::new))
                .clone()
        })
    }
}
