//! The exact Gaussian radius that an elementary one stands in for.

use super::algebra::simplify;
use crate::program::Program;
use crate::term::{Op, Term};
use crate::theory::shortest;

/// `radius` with a quantile for each `sqrt(2·log(x))`, the tightest guess first. The tail beyond
/// that root is at most `1/x`, and half of that by the bound for one sample.
pub fn with_quantiles(program: &Program, radius: Term) -> Vec<Term> {
    let mut laws = program.sites.iter().filter_map(|it| it.distribution());
    let has_gaussian = laws.any(|it| it.name == "gaussian");
    let guess = |(share, radius): (i64, Term)| {
        let exact = radius.rewrite(&mut |term, _| {
            let (Op::Sqrt, &[square]) = term.view() else {
                return None;
            };
            let (logs, rest): (Vec<Term>, Vec<Term>) =
                square.parts(&Op::Mul).partition(|it| *it.op() == Op::Log);
            let [log] = logs[..] else { return None };
            let beyond = simplify((log.args()[0] * share).inv());
            Some(shortest((Term::product(rest) / 2).sqrt()) * (Term::int(1) - beyond).quantile())
        });
        (has_gaussian && exact != radius).then_some(exact)
    };
    // Of the least of two, the shorter is that of the whole sum.
    let mut options: Vec<Term> = radius.parts(&Op::Min).collect();
    options.sort_by_key(|it| it.size());
    let pairs = options.into_iter().flat_map(|it| [(1, it), (2, it)]);
    pairs.filter_map(guess).collect()
}
