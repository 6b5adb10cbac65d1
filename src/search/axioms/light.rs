//! What to pay for ruling out the light indices of a `categorical`, as in the exponential mechanism.

use super::budget::draws;
use super::claimed::logarithms;
use crate::program::{assignments, hole};
use crate::proof::{Rule, weights};
use crate::search::algebra::{
    Inequality, comparisons, expand, instantiate, linear_in, simplify, solve,
};
use crate::search::normalize::Problem;
use crate::search::plan::Plan;
use crate::term::{Op, Term};
use crate::theory::{normalize, shortest};

/// A `categorical` sample, and what the program says of its array.
struct Selection<'a> {
    problem: &'a Problem<'a>,
    id: usize,
    weights: Term,
}

pub fn rule(problem: &Problem, id: usize) -> Option<Rule> {
    let selection = Selection::new(problem, id)?;
    let sums = |wanted: &Term| wanted.find(|it| *it.op() == Op::Sum);
    let mut totals = problem.dataflow.sites[id].wanted.iter().flat_map(sums);
    Some(Rule::AvoidLight {
        cost: selection.cost()?,
        of_total: totals.any(|it| it.mentions(selection.weights)),
    })
}

/// For each selection that `plan` pays for, the `?` that covers its loss of score.
pub fn radii(problem: &Problem, plan: &Plan) -> Vec<Term> {
    let radius = |id: usize| {
        let selection = Selection::new(problem, id)?;
        let cost = plan.axioms[id].iter().find_map(|part| match part.rule {
            Rule::AvoidLight { cost, .. } => Some(cost),
            _ => None,
        })?;
        let spare = selection.room()? - (selection.count() / cost).log();
        Some(solve(spare, hole())?.0)
    };
    (0..plan.axioms.len()).filter_map(radius).collect()
}

impl<'a> Selection<'a> {
    fn new(problem: &'a Problem<'a>, id: usize) -> Option<Selection<'a>> {
        let weights = weights(&problem.program.sites[id])?;
        Some(Selection {
            problem,
            id,
            weights,
        })
    }

    /// The first of the hint, the claim's logarithms and an even share that is both enough and
    /// affordable. Failing that, the least that is enough.
    fn cost(&self) -> Option<Term> {
        let (problem, program) = (self.problem, self.problem.program);
        let share = draws(problem, self.id).map(|count| program.bound / count);
        let payers = program
            .sites
            .iter()
            .filter(|it| problem.dataflow.matters(it));
        let even = share.map(|it| it / payers.count() as i64);
        let room = self.room().filter(|it| !it.mentions(hole()));
        let least = room.map(|it| shortest(self.count() * (-it).exp()));
        let fits = |cost: &Term| {
            let ends = [least.map(|it| it.le(*cost)), share.map(|it| it.ge(*cost))];
            let within = Term::all(ends.into_iter().flatten());
            !cost.is_zero() && problem.inputs.always(within)
        };
        let claimed = logarithms(problem, self.id).into_iter();
        let claimed = claimed.map(|(_, argument)| shortest(self.count() / argument));
        let hinted = program.sites[self.id].budget;
        hinted
            .or(claimed.chain(even).chain(share).find(fits))
            .or(least)
    }

    /// What each statement assigns to the array.
    fn values(&self) -> impl Iterator<Item = Term> {
        let all = assignments(&self.problem.program.body).into_iter();
        all.filter_map(|(variable, value)| (variable == self.weights).then_some(value))
    }

    fn count(&self) -> Term {
        let mut lengths = self.values().map(Term::len);
        let fixed = lengths.find(|it| it.is_over(&self.problem.program.inputs));
        fixed.unwrap_or(self.weights.len())
    }

    /// How far the logarithm of the weight drawn may fall short of the best, by what later code wants.
    fn room(&self) -> Option<Term> {
        let (program, here) = (self.problem.program, &self.problem.dataflow.sites[self.id]);
        let drawn = program.sites[self.id].values[0];
        let cell = self.values().find_map(|value| match value.view() {
            (Op::Store, &[_, index, cell]) if index.is_var() => Some(cell.replace(index, drawn)),
            _ => None,
        })?;
        let score = normalize(cell.log()).poly.to_term();
        let indices = ["%0", "%1"].map(|name| Term::var(name, drawn.ty()));
        let wanted = here.wanted.iter().map(|&it| instantiate(it, &indices));
        let gaps = wanted.flat_map(comparisons).flat_map(Inequality::of);
        let mut rooms = gaps.filter_map(|it| room(score, it.gap, drawn));
        rooms.find(|it| it.replace(hole(), Term::int(1)).is_over(&program.inputs))
    }
}

/// For a `gap` of the form `k·(u(drawn) - best) + r`, and a `score` of `s·u(drawn)`: `r·s/k`.
fn room(score: Term, gap: Term, drawn: Term) -> Option<Term> {
    let poly = expand(gap);
    let utility = poly.bases().into_iter().find(|it| it.mentions(drawn))?;
    let ((slope, _), (k, rest)) = (linear_in(score, utility)?, linear_in(gap, utility)?);
    let is_best = |part: &Term| {
        let best = simplify(-*part / k);
        best.is_var() || (best.op() == utility.op() && !best.is_constant())
    };
    let spare = simplify(rest).parts(&Op::Add).filter(|it| !is_best(it));
    (!slope.is_zero()).then(|| simplify(Term::sum(spare) * slope / k))
}
