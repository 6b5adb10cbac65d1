//! A normal form in which like terms cancel, and whatever the ranges decide is gone.
//!
//! Its only connectives are `&&` and `!`, its comparisons are `d < 0` and `d == 0`, and its binders
//! are `forall` and `sum`, which count from 0.

use super::context::{Context, Kept, reads};
use super::enclose::slope;
use crate::number::Rat;
use crate::term::{Map, Op, Term};
use crate::types::Type;

/// A comparison goes into the branches of an `if` only up to this size, since they may be shared.
const MAX_LIFTED_SIZE: u32 = 400;

pub fn either(a: Term, b: Term) -> Term {
    !(!a & !b)
}

fn sorted(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut terms: Vec<Term> = terms.into_iter().collect();
    terms.sort_by_key(|term| term.split_coefficient().1);
    terms
}

fn sum(terms: impl IntoIterator<Item = Term>) -> Term {
    Term::sum(sorted(Term::sum(terms).parts(&Op::Add)))
}

fn choice(condition: Term, a: Term, b: Term) -> Term {
    match (a.as_bool(), b.as_bool()) {
        _ if a == b => a,
        (Some(true), _) => either(condition, b),
        (_, Some(true)) => either(!condition, a),
        _ if a.ty() == Type::BOOL => either(condition & a, !condition & b),
        _ if a.ty().is_array() => condition.ite(a, b),
        // What both branches add is taken out, so that a conditional increment is a summand.
        _ => {
            let is_shared = |part: &Term| b.parts(&Op::Add).any(|it| it == *part);
            let shared = Term::sum(a.parts(&Op::Add).filter(is_shared));
            sum([shared, condition.ite(sum([a, -shared]), sum([b, -shared]))])
        }
    }
}

impl Context<'_> {
    /// Equal to the closed `term` almost surely, while every variable is in its range.
    pub fn simplify(&mut self, term: Term) -> Term {
        self.simplified(term, &mut Map::default())
    }

    fn simplified(&mut self, term: Term, done: &mut Map<Term, Term>) -> Term {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        if term.as_number().is_some() || self.work > self.max_work {
            return term;
        }
        self.work += 1;
        let (op, args) = term.view();
        let result = match op {
            _ if op.binds() => self.binder(term),
            Op::Ite => {
                let condition = self.simplified(args[0], done);
                let mut branch = |k: usize| self.simplified(args[k], done);
                match condition.as_bool() {
                    Some(holds) => branch(if holds { 1 } else { 2 }),
                    None => choice(condition, branch(1), branch(2)),
                }
            }
            _ => {
                let args: Vec<Term> = args.iter().map(|&it| self.simplified(it, done)).collect();
                self.applied(op, &args)
            }
        };
        let result = match self.ranges.get(&result).and_then(|range| range.exact()) {
            Some(value) if result.ty() == Type::BOOL => Term::bool(!value.is_zero()),
            Some(value) => Term::number(value.clone()),
            None => result,
        };
        self.admit(result);
        done.insert(term, result);
        result
    }

    fn applied(&mut self, op: &Op, args: &[Term]) -> Term {
        match (op, args) {
            (Op::Or, _) => !Term::all(args.iter().map(|&it| !it)),
            (Op::Implies, &[a, b]) => either(!a, b),
            (Op::Eq, &[a, b]) if a.ty() == Type::BOOL => choice(a, b, !b),
            (Op::Eq, &[a, b]) => self.compared(op, sum([a, -b])),
            (Op::Lt, &[a, b]) => self.compared(op, sum([a, -b])),
            (Op::Le, &[a, b]) => !self.compared(&Op::Lt, sum([b, -a])),
            (Op::Add, _) => sum(args.iter().copied()),
            (Op::Mul, _) => self.product(Term::product(args.iter().copied())),
            (Op::Pow, &[a, n]) if n == Term::int(2) => {
                Term::product(sorted((a * a).parts(&Op::Mul)))
            }
            (Op::Whole, &[a]) => a,
            (Op::Abs, &[a]) if *a.op() == Op::Mul => {
                let (factor, rest) = a.split_coefficient();
                Term::number(factor).abs() * Term::product(rest.parts(&Op::Mul).map(Term::abs))
            }
            (Op::Min | Op::Max, &[a, b]) => match () {
                () if self.is_negative(a - b, true) => [a, b][usize::from(*op == Op::Max)],
                () if self.is_negative(b - a, true) => [b, a][usize::from(*op == Op::Max)],
                () => Term::apply(op, args),
            },
            (Op::Select | Op::Len, _) => self.read(op, args),
            (Op::Floor | Op::Ceil | Op::Sqrt | Op::Div, _) => {
                let term = Term::apply(op, args);
                (self.range(term).exact().cloned()).map_or(term, Term::number)
            }
            _ => Term::apply(op, args),
        }
    }

    /// Factors that are not random go into a sum that is.
    fn product(&self, product: Term) -> Term {
        let factors = product.parts(&Op::Mul);
        let (sums, rest): (Vec<Term>, Vec<Term>) = factors.partition(|it| *it.op() == Op::Add);
        let (moving, fixed): (Vec<Term>, Vec<Term>) =
            sums.iter().partition(|&&it| !self.is_fixed(it));
        let (spread, others) = match (&moving[..], &fixed[..]) {
            (&[only], _) => (only, [rest, fixed].concat()),
            ([], &[only])
                if !rest
                    .iter()
                    .flat_map(|it| it.vars())
                    .any(|it| self.quantities.contains_key(&it)) =>
            {
                (only, rest)
            }
            _ => return Term::product(sorted(product.parts(&Op::Mul))),
        };
        if !others.iter().all(|&it| self.is_fixed(it)) {
            return Term::product(sorted(product.parts(&Op::Mul)));
        }
        let times = |part: Term| Term::product(sorted(part.parts(&Op::Mul).chain(others.clone())));
        sum(spread.parts(&Op::Add).map(times))
    }

    /// A cell or a length.
    fn read(&mut self, op: &Op, args: &[Term]) -> Term {
        let term = Term::apply(op, args);
        if term.view() != (op, args) {
            return self.simplify(term);
        }
        let array = args[0];
        let Some(Kept::Cells {
            round,
            place,
            cell,
            length,
        }) = self.kept_at(array)
        else {
            return term;
        };
        let now = reads(array).pop().unwrap_or(round);
        self.simplify(match args.get(1) {
            Some(&index) => cell.substitute(&Map::from_iter([(round, now), (place, index)])),
            None => length,
        })
    }

    /// What `term` stands for, if it is a loop's result at some round, and no cell of one.
    fn kept_at(&self, term: Term) -> Option<Kept> {
        let (Op::Select, &[by_round, _]) = term.view() else {
            return None;
        };
        self.kept.get(&by_round).cloned()
    }

    /// `difference < 0`, or `difference == 0`.
    fn compared(&mut self, op: &Op, difference: Term) -> Term {
        let zero = Term::int(0);
        if difference.as_number().is_some() {
            return Term::apply(op, &[difference, zero]);
        }
        if let Some(spelt) = self.lifted(op, difference) {
            return self.simplify(spelt);
        }
        match op {
            Op::Lt if self.is_negative(difference, false) => Term::bool(true),
            Op::Lt if self.is_negative(-difference, true) => Term::bool(false),
            Op::Lt => difference.lt(zero),
            _ if self.is_negative(difference, false) => Term::bool(false),
            _ if self.is_negative(-difference, false) => Term::bool(false),
            _ => difference.min(sum([-difference])).equals(zero),
        }
    }

    /// The comparison as one of simpler terms: for each branch of an `if`, or each round of an extreme.
    fn lifted(&self, op: &Op, difference: Term) -> Option<Term> {
        let at =
            |part: Term, value| Term::apply(op, &[difference.replace(part, value), Term::int(0)]);
        let bases = difference
            .parts(&Op::Add)
            .map(|it| it.split_coefficient().1);
        let bases: Vec<Term> = bases.filter(|it| !it.is_constant()).collect();
        if let [only] = bases[..]
            && let (Op::Ite, &[condition, a, b]) = only.view()
            && only.size() <= MAX_LIFTED_SIZE
        {
            return Some(condition.ite(at(only, a), at(only, b)));
        }
        bases.into_iter().find_map(|base| {
            let Kept::Extreme {
                round,
                is_greatest,
                first,
                each,
            } = self.kept_at(base)?
            else {
                return None;
            };
            let rises = slope(difference, base).filter(|_| *op == Op::Lt)? > Rat::ZERO;
            // The rest of the comparison may mention the round too, so it stays outside the binder's reach.
            let index = Term::fresh_index(&[difference, each]);
            let (range, body) = (
                [Term::int(0), base.args()[1]],
                at(base, each.replace(round, index)),
            );
            Some(match rises == is_greatest {
                true => at(base, first) & Term::bind(&Op::Forall, index, &range, body),
                false => at(base, first) | Term::bind(&Op::Exists, index, &range, body),
            })
        })
    }

    fn binder(&mut self, term: Term) -> Term {
        let &[start, end, _] = term.args() else {
            return term;
        };
        let (count, index) = (self.simplify(end - start), self.name_for(term, Type::INT));
        let is_empty = self.simplify(count.le(0));
        if is_empty.is_true() {
            return Term::apply(term.op(), &[start, start, term.args()[2]]);
        }
        let body = self.with_index(index, Some(count), |it| {
            it.simplify(term.open(start + index))
        });
        let always = |body: Term| match body.mentions(index) {
            true => Term::forall(index, Term::int(0), count, body),
            false => either(is_empty, body),
        };
        match term.op() {
            Op::Forall => always(body),
            Op::Exists => !always(!body),
            _ => {
                let parts: Vec<Term> = body.parts(&Op::Add).collect();
                sum(parts.into_iter().map(|it| self.summed(index, count, it)))
            }
        }
    }

    /// The sum of one product, with the factors that do not vary in front.
    fn summed(&mut self, index: Term, count: Term, product: Term) -> Term {
        let factors = product.parts(&Op::Mul);
        let (varying, mut rest): (Vec<Term>, Vec<Term>) =
            factors.partition(|it| it.mentions(index));
        rest.push(match varying.is_empty() {
            true => self.simplify(count.greater(Term::int(0))),
            false => Term::bind(
                &Op::Sum,
                index,
                &[Term::int(0), count],
                Term::product(varying),
            ),
        });
        self.product(Term::product(rest))
    }
}

/// `term` where `fact` holds. Both are in normal form.
pub fn assuming(fact: Term, term: Term) -> Term {
    fact.conjuncts().fold(term, |term, part| match part.view() {
        (Op::Not, &[inner]) => term.replace(inner, Term::bool(false)),
        _ => term.replace(part, Term::bool(true)),
    })
}
