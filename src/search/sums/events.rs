//! What the rest of a program may need of an estimate.

use super::Setting;
use super::amplify::choices;
use super::code::{Known, is_round};
use super::demands::open_part;
use super::series::{indicated, tidy};
use crate::program::{self, Stmt};
use crate::search::algebra::{comparisons, expand, linear_in, simplify, solve};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// A total that a block leaves behind, or the cell of such an array at the block's index.
pub struct Estimate<'a> {
    /// The block, with its predicate and with that index among its inputs.
    pub block: &'a Setting<'a>,
    pub value: Term,
    pub mean: Option<Term>,
}

/// The terms over an estimate that later statements test, and those that they assign.
#[derive(Default)]
pub struct Uses {
    tests: Set<Term>,
    values: Vec<(Term, Term)>,
}

impl Uses {
    /// `known` is what holds before each statement of `later`, and `entry` before the block.
    pub fn new(estimate: &Estimate, later: &[Stmt], known: &[Known], entry: &Known) -> Uses {
        let (mut uses, mut locals, mut known) = (Uses::default(), Map::default(), known.iter());
        program::visit(later, &mut |stmt| {
            let (target, term) = match *stmt {
                Stmt::Assign {
                    variable, value, ..
                } => (Some(variable), value),
                Stmt::If { condition, .. } => (None, condition),
                _ => (None, Term::int(0)),
            };
            let term = known
                .next()
                .map_or(term, |it| it.of(term.substitute(&locals)));
            let term = estimate.at_index(entry.in_counters(term));
            if term.mentions(estimate.value) {
                let is_test = |it: Term| {
                    it == estimate.value
                        || (it.mentions(estimate.value) && comparisons(it).contains(&it))
                };
                uses.tests
                    .extend(term.find(|it| it.ty() == Type::BOOL && it.is_closed() && is_test(it)));
                uses.values.extend(target.map(|it| (it, term)));
                locals.extend(target.filter(|&it| !term.mentions(it)).map(|it| (it, term)));
            }
        });
        uses
    }
}

impl Estimate<'_> {
    /// `term` for the round of a later loop that reads this cell.
    fn at_index(&self, term: Term) -> Term {
        let (Op::Select, &[array, index]) = self.value.view() else {
            return term;
        };
        let reads =
            term.find(|it| *it.op() == Op::Select && it.args()[0] == array && it.is_closed());
        let counter = reads.first().and_then(|cell| {
            let at = cell.args()[1];
            let round = at.vars().into_iter().find(|it| is_round(*it))?;
            Some((round, solve(at - index, round)?.0))
        });
        counter.map_or(term, |(round, value)| term.replace(round, value))
    }

    fn is_about_it(&self, term: Term) -> bool {
        term.mentions(self.value)
            && self
                .block
                .facts
                .is_over_inputs(term.replace(self.value, Term::default_of(self.value.ty())))
    }

    /// The claim, with what is recorded in place of the record. `whole` has the claim.
    pub fn as_claimed(&self, whole: &Setting, uses: &Uses) -> Vec<Term> {
        let post = whole.code.exit.of(open_part(whole.program));
        let claimed = uses
            .values
            .iter()
            .filter(|it| it.0.ty().is_number() && post.mentions(it.0));
        let each = claimed.flat_map(|&(record, value)| {
            choices(value)
                .into_iter()
                .map(move |it| post.replace(record, it))
        });
        each.filter(|&it| self.is_about_it(it)).collect()
    }

    /// That each test comes out as it would at the mean.
    pub fn as_expected(&self, uses: &Uses) -> Vec<Term> {
        let tests = uses.tests.iter().filter(|&&it| self.is_about_it(it));
        let expected = |&test: &Term| match self.mean {
            Some(mean) => vec![test.equals(self.plainly(test.replace(self.value, mean), mean))],
            None => vec![test, !test],
        };
        tests.flat_map(expected).collect()
    }

    /// A test of the mean, as the condition that the mean depends on, or as a constant.
    fn plainly(&self, test: Term, mean: Term) -> Term {
        let conditions = mean
            .find(|it| it.is_closed() && indicated(it).is_some())
            .into_iter()
            .filter_map(indicated);
        let mut plain = [Term::bool(true)]
            .into_iter()
            .chain(conditions)
            .flat_map(|it| [it, !it]);
        plain
            .find(|&it| self.block.inputs.always(it.equals(test)))
            .unwrap_or(test)
    }

    /// That it is near its mean, on the scale that it is used at: by half the claim's margin, which
    /// is enough to compare two estimates, or by all of it.
    pub fn near_mean(&self, whole: &Setting, uses: &Uses) -> Vec<Term> {
        let Some(mean) = self.mean else {
            return Vec::new();
        };
        let terms = uses
            .values
            .iter()
            .map(|it| it.1)
            .chain(uses.tests.iter().copied());
        let is_scaled = |it: Term| {
            it.ty().is_number() && self.is_about_it(it) && linear_in(it, self.value).is_some()
        };
        let used = terms
            .flat_map(|it| it.find(|it| it.is_closed() && is_scaled(it)))
            .next()
            .unwrap_or(self.value);
        let error = (used - tidy(&self.block.facts, used.replace(self.value, mean))).abs();
        let margins = margins(whole)
            .into_iter()
            .flat_map(|it| [simplify(it / 2), it]);
        margins
            .flat_map(|it| [error.lt(it), error.le(it)])
            .collect()
    }
}

/// The parts of the claim's comparisons, and of those that `requires` makes of the data, that
/// depend on the parameters alone.
fn margins(whole: &Setting) -> Set<Term> {
    let program = whole.program;
    let is_data = |it: Term| matches!(it.op(), Op::Select | Op::Sum);
    let is_compared = |it: Term| matches!(it.op(), Op::Le | Op::Lt);
    let required = program
        .requires
        .find(|it| is_compared(it) && !it.find(is_data).is_empty());
    let is_parameter =
        |it: Term| it.is_closed() && it.is_over(&program.inputs) && it.find(is_data).is_empty();
    let margin = |test: Term| {
        let gap = expand(test.args()[0] - test.args()[1]);
        let margin = gap
            .partition(|mono, _| is_parameter(mono.to_term()))
            .0
            .to_term();
        let is_real = margin.ty() == Type::REAL;
        let sign = whole
            .inputs
            .sign(margin)
            .filter(|it| is_real && it.is_ne())?;
        Some(simplify(margin * sign as i64))
    };
    let claimed = whole.code.exit.of(open_part(program)).find(is_compared);
    claimed
        .into_iter()
        .chain(required)
        .filter_map(margin)
        .collect()
}
