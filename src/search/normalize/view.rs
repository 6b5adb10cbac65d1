//! One view of the many ways to write a loop. The proof is still about the program as written.

use super::{Problem, flags, rounds, sizes};
use crate::program::Program;
use crate::term::{Map, Term};

/// The program with symbols for its large sizes, a count of rounds in each loop that has no
/// counter, and closed forms for its flags. What was noticed on the way is among the loops' hints.
pub struct View {
    program: Program,
    sizes: Map<Term, Term>,
}

impl View {
    /// `None` if the program is its own view.
    pub fn of(problem: &Problem) -> Option<View> {
        let mut view =
            sizes::shrink(problem.program).map(|(program, sizes)| View { program, sizes });
        for step in [rounds::count, flags::close] {
            let changed = match &view {
                Some(view) => step(&Problem::new(&view.program, 1)),
                None => step(problem),
            };
            if let Some(program) = changed {
                let sizes = view.map(|view| view.sizes).unwrap_or_default();
                view = Some(View { program, sizes });
            }
        }
        view
    }

    pub fn problem<'a>(&'a self, original: &'a Problem<'a>) -> Problem<'a> {
        Problem {
            original: original.program,
            flow: crate::program::Flow::new(original.program),
            sizes: self.sizes.clone(),
            full_size: Some(&original.inputs).filter(|_| !self.sizes.is_empty()),
            ..Problem::new(&self.program, original.rounds)
        }
    }
}
