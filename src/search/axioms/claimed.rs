//! The logarithms of a claim say how its author shared the bound.

use crate::number::Rat;
use crate::search::algebra::{clauses, comparisons, expand, instantiate};
use crate::search::normalize::Problem;
use crate::term::{Map, Op, Set, Term};
use crate::theory::Mono;
use crate::types::Type;
use dashu_base::Abs;

/// A logarithm as the claim spells it, which may be as a sum of several, and its argument.
pub type Logarithm = (Term, Term);

/// Those that bear on a site and are known before it, each turned so that it is mostly positive.
pub fn logarithms(problem: &Problem, site: usize) -> Set<Logarithm> {
    let (program, here) = (problem.program, &problem.dataflow.sites[site]);
    let anywhere = ["%0", "%1", "%2"].map(|name| Term::var(name, Type::INT));
    let claim = [program.post, program.requires].map(|term| instantiate(term, &here.indices));
    let formulas = here
        .wanted
        .iter()
        .copied()
        .chain(claim)
        .map(|f| instantiate(f, &anywhere));
    let gaps: Set<Term> = formulas
        .flat_map(comparisons)
        .map(|atom| atom.args()[1] - atom.args()[0])
        .collect();
    let random = problem.random();
    // Such as a share of the bound that is halved in each round.
    let is_scheduled = |v: &Term| {
        !here.loops.is_empty()
            && problem.dataflow.live[here.loops[0]].contains(v)
            && !v.ty().is_array()
            && !random.contains(v)
    };
    let is_placed = |v: &Term| {
        program.inputs.contains(v) || here.indices.iter().any(|index| index.mentions(*v))
    };
    let is_known = |v: &Term| is_placed(v) || is_scheduled(v);
    let upright = |(log, x): Logarithm| {
        let mean = match log.vars().iter().any(is_scheduled) && !log.vars().iter().all(is_placed) {
            true => problem.free_states()[here.loops[here.loops.len() - 1]]
                .iter()
                .map(|state| state.number(log))
                .filter(|x| x.is_finite())
                .sum(),
            false => problem.inputs.mean(log),
        };
        if mean < 0.0 {
            (-log, x.inv())
        } else {
            (log, x)
        }
    };
    // A Gaussian quantile says as much, with either sign. Its odds stand for the argument.
    let quantiles = gaps
        .iter()
        .flat_map(|it| it.find(|it| *it.op() == Op::Quantile));
    let quantiles: Vec<Logarithm> = (quantiles
        .filter(|it| it.is_closed() && it.vars().iter().all(is_known)))
    .map(|it| (it, it.args()[0] / (-it.args()[0] + 1)))
    .flat_map(|(it, odds)| [(it, odds), (-it, odds.inv())])
    .collect();
    let known = gaps
        .into_iter()
        .flat_map(within)
        .filter(|(log, _)| log.vars().iter().all(is_known));
    let mut found: Set<Logarithm> = known.map(upright).chain(quantiles).collect();
    if let Some(&index) = here.indices.first().filter(|_| found.len() > 1) {
        let own = |clause: Term| {
            let gaps = comparisons(clause).into_iter();
            let logs = gaps.flat_map(|atom| within(atom.args()[1] - atom.args()[0]));
            logs.map(upright).find(|log| found.contains(log))
        };
        found.extend(by_phase(program.post, index, &own));
    }
    found
}

/// Where the claim gives each range of cells its own logarithm, that of the cell at `index`.
fn by_phase(post: Term, index: Term, own: &dyn Fn(Term) -> Option<Logarithm>) -> Option<Logarithm> {
    let phase = |clause: Term| {
        let (Op::Forall, &[start, end, _]) = clause.view() else {
            return None;
        };
        let (body, mut test) = (clause.open(index), index.lt(end));
        if !start.is_zero() {
            test = start.le(index) & test;
        }
        match body.view() {
            (Op::Implies, &[given, then]) => Some((given, own(then)?)),
            _ => Some((test, own(body)?)),
        }
    };
    let phases: Map<Term, Logarithm> = clauses(post).into_iter().filter_map(phase).collect();
    let mut phases = phases.into_iter().rev();
    let (_, last) = phases.next()?;
    Some(phases.fold(last, |(log, x), (test, (own, y))| {
        (test.ite(own, log), test.ite(y, x))
    }))
}

/// Logarithms with a common factor count as one, too: `log(n) - log(p)` is that of `n / p`.
fn within(term: Term) -> Vec<Logarithm> {
    let mut alike: Map<(Mono, Rat), Vec<Logarithm>> = Map::default();
    let (mut single, mut inner) = (Vec::new(), Vec::new());
    for (mono, c) in expand(term).terms() {
        let (logs, factor) = mono.partition(|base| *base.op() == Op::Log);
        if let Some((log, x)) = logs
            .as_leaf()
            .map(|log| (log, log.args()[0]))
            .filter(|(_, x)| *x.op() != Op::Log)
        {
            let signed = if *c < Rat::ZERO {
                (-log, x.inv())
            } else {
                (log, x)
            };
            alike
                .entry((factor.clone(), c.clone().abs()))
                .or_default()
                .push(signed);
        }
        single.extend(logs.factors().iter().map(|(log, _)| log.args()[0]));
        let nested = factor
            .factors()
            .iter()
            .map(|&(base, _)| base)
            .filter(|base| !base.op().binds());
        inner.extend(nested.flat_map(|base| {
            if *base.op() == Op::Add {
                vec![base]
            } else {
                base.args().to_vec()
            }
        }));
    }
    let sums = alike.into_values().filter(|parts| parts.len() > 1);
    let sums = sums.filter_map(|parts| parts.into_iter().reduce(|(a, x), (b, y)| (a + b, x * y)));
    // The lower tail of Gumbel noise has the logarithm of a logarithm.
    let single = single.into_iter().map(|x| {
        if *x.op() == Op::Log {
            (x, x.args()[0])
        } else {
            (x.log(), x)
        }
    });
    let inner = inner
        .into_iter()
        .filter(|t| t.ty().is_number() && t.size() < term.size());
    sums.chain(single).chain(inner.flat_map(within)).collect()
}
