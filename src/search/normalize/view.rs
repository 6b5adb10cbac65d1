//! One view of the many ways to write a loop. The proof is still about the program as written.

use super::{Problem, flags, guards, indices, rounds, sizes};
use crate::program::Program;
use crate::term::{Map, Term};
use std::cell::OnceCell;

/// `None` if it changes nothing.
type Step<'a> = &'a dyn Fn(&Problem) -> Option<Program>;

/// The program with symbols for its large sizes, counters that run with their cells, a count of
/// rounds in each loop that has no counter, and closed forms for its flags. What was noticed on the
/// way is among the loops' hints.
pub struct View {
    program: Program,
    sizes: Map<Term, Term>,
    indices: Map<Term, Term>,
}

impl View {
    /// `None` if the program is its own view.
    pub fn of(problem: &Problem) -> Option<View> {
        let (mut program, sizes) = sizes::shrink(problem.program)
            .map_or((None, Map::default()), |(program, sizes)| {
                (Some(program), sizes)
            });
        let meanings = OnceCell::new();
        let turn = |problem: &Problem| {
            indices::turn(problem).map(|(program, indices)| {
                meanings.get_or_init(|| indices);
                program
            })
        };
        let steps: [Step; 4] = [
            &guards::test_the_index,
            &turn,
            &rounds::count,
            &flags::close,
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
                let indices = meanings.get().cloned().unwrap_or_default();
                return program.map(|program| View {
                    program,
                    sizes,
                    indices,
                });
            }
            program = changed;
        }
    }

    pub fn problem<'a>(&'a self, original: &'a Problem<'a>) -> Problem<'a> {
        Problem {
            original: original.program,
            flow: crate::program::Flow::new(original.program),
            sizes: self.sizes.clone(),
            indices: self.indices.clone(),
            full_size: Some(&original.inputs).filter(|_| !self.sizes.is_empty()),
            ..Problem::new(&self.program, original.rounds)
        }
    }
}
