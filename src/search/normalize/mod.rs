//! One claim, with what the search works out about it before it tries any axioms.

mod dataflow;
mod edit;
mod flags;
mod guards;
mod indices;
mod rounds;
mod sizes;
mod spellings;
mod view;

pub use sizes::is_written_out;
pub use spellings::{Spelling, spellings};
pub use view::View;

use super::algebra::simplify;
use super::generalize::recurrence::{Counter, Recurrences, Style};
use super::plan::{Instrumented, Plan};
use super::trace::{Inputs, Runner, State};
use crate::program::Source;
use crate::program::{Flow, Program};
use crate::proof::{Axiom, Rule, spent};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;
pub use dataflow::Dataflow;
use std::cell::OnceCell;

/// With more sites than this, a closed form that follows each branch would be as long as the program.
const MAX_BRANCHING_SITES: usize = 64;

pub struct Problem<'a> {
    pub program: &'a Program,
    /// The program as it was written, of which `program` may be a [`View`], and its graph.
    pub original: &'a Program,
    pub flow: Flow,
    /// The literal that each size symbol of `program` stands for.
    pub sizes: Map<Term, Term>,
    /// What each variable that `program` has in place of a counter stands for.
    pub indices: Map<Term, Term>,
    pub dataflow: Dataflow,
    pub inputs: Inputs,
    /// Inputs of the original, where its sizes are larger.
    full_size: Option<&'a Inputs>,
    rounds: usize,
    free_states: OnceCell<Vec<Vec<State>>>,
    loops: OnceCell<Loops>,
}

/// By loop, its counter and what else the recurrences say when nothing is assumed.
type Loops = (Map<usize, Counter>, Vec<Set<Term>>);

impl<'a> Problem<'a> {
    pub fn new(program: &'a Program, rounds: usize) -> Problem<'a> {
        Problem {
            rounds,
            ..Problem::on(program, Inputs::new(program, rounds))
        }
    }

    /// With inputs that are known to be valid.
    pub fn on(program: &'a Program, inputs: Inputs) -> Problem<'a> {
        Problem {
            program,
            original: program,
            flow: Flow::new(program),
            sizes: Map::default(),
            indices: Map::default(),
            full_size: None,
            rounds: 1,
            dataflow: Dataflow::new(program),
            inputs,
            free_states: OnceCell::new(),
            loops: OnceCell::new(),
        }
    }

    /// `term`, which is about `program`, as a term about the original.
    pub fn as_written(&self, mut term: Term) -> Term {
        for (&index, &meaning) in &self.indices {
            let counters = meaning.vars().into_iter();
            term = counters
                .filter(|v| !self.program.inputs.contains(v))
                .fold(term.replace(index, meaning), |term, counter| {
                    indices::collect(term, counter, &Map::default())
                });
        }
        if self.sizes.is_empty() {
            return term;
        }
        // A count of rounds such as `ceil(log(1000) / log(2))` is then a number.
        term.substitute(&self.sizes).rewrite(&mut |t, _| {
            let is_rounded = matches!(t.op(), Op::Ceil | Op::Floor) && t.is_constant();
            is_rounded.then(|| Term::int(State::default().number(t) as i64))
        })
    }

    /// The values of `term` on some inputs, with each size as it was written.
    pub fn values(&self, term: Term) -> Vec<f64> {
        self.full_size
            .unwrap_or(&self.inputs)
            .values(self.as_written(term))
    }

    pub fn mean(&self, term: Term) -> f64 {
        self.full_size
            .unwrap_or(&self.inputs)
            .mean(self.as_written(term))
    }

    /// `term` without the choices that every input seems to make alike, or that make no difference.
    pub fn settled(&self, term: Term) -> Term {
        let is_choice = |t: Term| {
            t.is_closed() && t.ty().is_number() && matches!(t.op(), Op::Ite | Op::Min | Op::Max)
        };
        let is_same = |other: &Term| {
            self.inputs
                .values(other.equals(term))
                .iter()
                .all(|&x| x == 1.0)
        };
        let choices = term
            .find(is_choice)
            .into_iter()
            .filter(|choice| choice.is_over(&self.program.inputs));
        let Some(first) = choices.clone().next().filter(|_| !self.inputs.0.is_empty()) else {
            return term;
        };
        let sides = choices.flat_map(|choice| {
            choice
                .args()
                .iter()
                .rev()
                .take(2)
                .map(move |&side| simplify(term.replace(choice, side)))
        });
        let constant = self
            .inputs
            .values(term)
            .first()
            .map(|x| Term::int(x.round() as i64))
            .filter(|_| first.ty() == Type::INT);
        constant
            .into_iter()
            .chain(sides)
            .find(is_same)
            .map_or(term, |simpler| self.settled(simpler))
    }

    /// By loop.
    pub fn counters(&self) -> &Map<usize, Counter> {
        &self.loops().0
    }

    /// By loop.
    pub fn closed_forms(&self) -> &[Set<Term>] {
        &self.loops().1
    }

    fn loops(&self) -> &Loops {
        self.loops.get_or_init(
            || match Instrumented::new(self.program, &self.least_plan(), None) {
                Some(instrumented) if !self.program.loops.is_empty() => {
                    let recurrences = self.recurrences(&instrumented, Style::default());
                    (recurrences.counters, recurrences.facts)
                }
                _ => (
                    Map::default(),
                    vec![Set::default(); self.program.loops.len()],
                ),
            },
        )
    }

    /// By loop, states that runs reach when nothing is assumed or claimed.
    pub fn free_states(&self) -> &[Vec<State>] {
        self.free_states.get_or_init(|| {
            let unclaimed = Program {
                post: Term::bool(true),
                post_defined: Vec::new(),
                ..self.program.clone()
            };
            let mut runner = Runner::new(self.program, &self.inputs, 2);
            match Instrumented::new(&unclaimed, &self.least_plan(), None) {
                Some(instrumented) => runner.all_failing(&instrumented).1.heads,
                None => vec![Vec::new(); self.program.loops.len()],
            }
        })
    }

    pub fn recurrences<'b>(
        &'b self,
        instrumented: &'b Instrumented,
        style: Style,
    ) -> Recurrences<'b> {
        Recurrences::new(
            self.program,
            &self.dataflow,
            &self.inputs,
            instrumented,
            style,
        )
    }

    /// The plan that assumes as little as it may: nothing of a sample, and a callee's cheapest claim.
    pub fn least_plan(&self) -> Plan {
        let least = |source: &Source| -> Axiom {
            let Source::Call { promises, .. } = source else {
                return Vec::new();
            };
            let cheapest = promises.iter().min_by(|a, b| {
                self.inputs
                    .mean(a.cost)
                    .total_cmp(&self.inputs.mean(b.cost))
            });
            cheapest
                .map(|promise| Rule::Promise(promise.claim).into())
                .into_iter()
                .collect()
        };
        Plan {
            axioms: self
                .program
                .sites
                .iter()
                .map(|site| least(&site.source))
                .collect(),
            ..Plan::default()
        }
    }

    /// Closed forms for the most that `plan` spends, the least first.
    pub fn totals(&self, plan: &Plan) -> Vec<Term> {
        let Some(instrumented) = Instrumented::new(self.program, plan, None) else {
            return Vec::new();
        };
        let mut totals: Vec<Term> = self
            .all_recurrences(&instrumented, true)
            .iter()
            .filter_map(|recurrences| recurrences.most(spent()))
            .collect();
        totals.sort_by(|a, b| self.inputs.mean(*a).total_cmp(&self.inputs.mean(*b)));
        totals.dedup();
        totals
    }

    /// The analysis in each style that can make a difference.
    pub fn all_recurrences<'b>(
        &'b self,
        instrumented: &'b Instrumented,
        keep_branches: bool,
    ) -> Vec<Recurrences<'b>> {
        let first = self.recurrences(instrumented, Style::default());
        let is_short = self.program.sites.len() <= MAX_BRANCHING_SITES;
        let styles = [
            (
                first.met_meter,
                Style {
                    metered: true,
                    ..Style::default()
                },
            ),
            (
                keep_branches && is_short && first.intervals.met_branch.get(),
                Style {
                    keep_branches: true,
                    ..Style::default()
                },
            ),
        ];
        [first]
            .into_iter()
            .chain(
                styles
                    .into_iter()
                    .filter(|(met, _)| *met)
                    .map(|(_, style)| self.recurrences(instrumented, style)),
            )
            .collect()
    }
}
