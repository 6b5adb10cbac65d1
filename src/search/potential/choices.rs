//! Places where a step can be taken in several ways. The search counts through them like an odometer.

use crate::term::Map;
use std::cell::RefCell;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Site(usize),
    Loop(usize),
}

/// For each place that has been met, the option to take and how many there are.
#[derive(Default)]
pub struct Choices(RefCell<Map<Place, (usize, usize)>>);

impl Choices {
    pub fn pick<T>(&self, place: Place, options: Vec<T>) -> Option<T> {
        let mut places = self.0.borrow_mut();
        let (chosen, count) = places.entry(place).or_default();
        *count = options.len().max(*count);
        options.into_iter().take(*chosen + 1).next_back()
    }

    /// Whether there was a further combination.
    pub fn advance(&self) -> bool {
        self.0.borrow_mut().values_mut().any(|(chosen, count)| {
            *chosen = (*chosen + 1) % (*count).max(1);
            *chosen > 0
        })
    }
}
