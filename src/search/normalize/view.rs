//! One view of the many ways to write a loop. The proof is still about the program as written.

use super::{Problem, flags, guards, rounds, sizes};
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
        let (mut program, sizes) = sizes::shrink(problem.program)
            .map_or((None, Map::default()), |(program, sizes)| {
                (Some(program), sizes)
            });
        let steps = [
            guards::hoist_breaks,
            guards::test_the_index,
            rounds::count,
            flags::close,
        ];
        let mut steps = steps
            .into_iter()
            .filter(|_| !problem.program.loops.is_empty());
        loop {
            let changed = match &program {
                Some(program) => {
                    let problem = Problem::new(program, 1);
                    steps.find_map(|step| step(&problem))
                }
                None => steps.find_map(|step| step(problem)),
            };
            if changed.is_none() {
                return program.map(|program| View { program, sizes });
            }
            program = changed;
        }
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
