//! A large literal size is a symbol while traces are short.

use super::Problem;
use super::edit::map_terms;
use crate::number::{Int, Rat};
use crate::program::{self, Program, Stmt};
use crate::search::algebra::{Inequality, boundless, comparisons, literals};
use crate::search::axioms::{Selection, Sides};
use crate::search::plan::{Instrumented, formulas};
use crate::search::trace::Runner;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// A smaller size is run as it is.
const LARGE: i64 = 12;
/// `n + 2` and `4 * n` are written with the symbol of `n`.
const NEAR: i64 = 2;
const MULTIPLE: i64 = 4;
/// Sets of small values that the symbols take.
const SETTINGS: i64 = 3;

/// The program over symbols that `requires` makes small, and the literal that each stands for.
/// `None` if there is no large size, or the claim does not survive the change.
pub fn shrink(program: &Program) -> Option<(Program, Map<Term, Term>)> {
    (!is_written_out(program)).then_some(())?;
    let numbers = size_literals(program);
    let mut symbols: Map<Term, i64> = Map::default();
    let mut known: Map<i64, Term> = Map::default();
    for &number in numbers.iter().filter(|&&n| n >= LARGE) {
        let term = express(number, &known).unwrap_or_else(|| {
            let symbol = Term::var(&format!("#n{}", symbols.len()), Type::INT);
            symbols.insert(symbol, number);
            symbol
        });
        known.insert(number, term);
    }
    (!symbols.is_empty()).then_some(())?;
    let small: Vec<i64> = numbers.into_iter().filter(|&n| n < LARGE).collect();
    let settings = Term::any((0..SETTINGS).map(|k| setting(&symbols, &small, k)));
    // A size may also stand in a real number, as in `total / 1000`.
    let shrunk = [false, true].into_iter().map(|everywhere| {
        let mut shrunk = program.clone();
        map_terms(&mut shrunk, &|term| symbolize(term, &known, everywhere));
        shrunk.bound = symbolize(program.bound, &known, false);
        shrunk.requires = settings & shrunk.requires;
        shrunk.inputs.extend(symbols.keys());
        shrunk.variables.extend(symbols.keys());
        shrunk
    });
    let shrunk = shrunk.into_iter().find(can_succeed)?;
    Some((
        shrunk,
        symbols
            .into_iter()
            .map(|(symbol, n)| (symbol, Term::int(n)))
            .collect(),
    ))
}

/// Whether it names its cells one by one, so that it is a program for one size alone.
pub fn is_written_out(program: &Program) -> bool {
    let drawn = program.sites.iter().flat_map(|it| it.arguments.clone());
    let terms = formulas(&program.body).into_iter().chain(drawn);
    let cells = terms.flat_map(|it| it.find(|t| matches!(t.op(), Op::Select | Op::Store)));
    let indices: Set<i64> = cells.filter_map(|it| magnitude(it.args()[1])).collect();
    indices.len() > LARGE as usize
}

/// Whether some run without noise ends well.
fn can_succeed(program: &Program) -> bool {
    let post = program.post.replace(program::hole(), boundless());
    let program = &Program {
        post,
        ..program.clone()
    };
    let problem = Problem::new(program, 1);
    let sides = Sides::new(&problem, &[]);
    let calm = sides.all.iter().enumerate().filter(|(_, side)| {
        side.chance.is_none() || program.sites[side.site].distribution().is_none()
    });
    let calm: Selection = calm.map(|(k, _)| (k, Term::bool(true))).collect();
    Instrumented::new(program, &problem.least_plan(), None).is_some_and(|unpriced| {
        let holding = sides.holding(&problem, &unpriced, &calm);
        !Runner::new(program, &problem.inputs, 1)
            .all_failing(&holding)
            .1
            .exits
            .is_empty()
    })
}

fn magnitude(term: Term) -> Option<i64> {
    let value = term.as_number().filter(|value| value.is_int())?;
    i64::try_from(value.numerator())
        .ok()
        .and_then(i64::checked_abs)
}

/// The integers that limit loops and ranges, give lengths, or are compared with what does. In order.
fn size_literals(program: &Program) -> Vec<i64> {
    let all: Vec<Term> = formulas(&program.body)
        .into_iter()
        .chain([program.post, program.requires])
        .collect();
    let mut sized: Set<Term> = Set::default();
    program::visit(&program.body, &mut |stmt| {
        if let Stmt::Loop(inner) = stmt {
            sized.extend(
                comparisons(inner.condition)
                    .into_iter()
                    .flat_map(|atom| atom.args())
                    .filter(|side| side.ty() == Type::INT),
            );
        }
    });
    for term in all
        .iter()
        .flat_map(|formula| formula.find(|t| !t.args().is_empty()))
    {
        match term.view() {
            (Op::Forall | Op::Exists | Op::Sum, &[start, end, _]) => sized.extend([start, end]),
            (Op::Fill, &[size, _]) | (Op::Select, &[_, size]) | (Op::Store, &[_, size, _]) => {
                sized.insert(size);
            }
            (Op::Len, _) => drop(sized.insert(term)),
            _ => {}
        }
    }
    // An upper limit in `requires` leaves room for small inputs.
    let is_lower = |test: &Term| {
        Inequality::of(*test).iter().any(|part| {
            part.gap
                .parts(&Op::Add)
                .any(|t| t.as_number().is_some_and(|n| *n < Rat::ZERO))
        })
    };
    let required = literals(program.requires)
        .into_iter()
        .flat_map(|it| [vec![it], it.find(|t| *t.op() == Op::Eq)].concat())
        .filter(|it| *it.op() == Op::Eq || (it.is_closed() && is_lower(it)));
    let tested = all[..all.len() - 1]
        .iter()
        .flat_map(|&formula| comparisons(formula))
        .chain(required);
    let mut links: Vec<[Term; 2]> = tested
        .filter_map(|atom| atom.args().try_into().ok())
        .collect();
    links.extend(
        program::assignments(&program.body)
            .into_iter()
            .map(|(variable, value)| [variable, value]),
    );
    links.retain(|pair| pair.iter().all(|side| side.ty() == Type::INT));
    let mut parts: Set<Term> = sized.into_iter().flat_map(arithmetic).collect();
    for _ in 0..3 {
        for pair in &links {
            let linked: Vec<Term> = pair.iter().flat_map(|&side| arithmetic(side)).collect();
            if linked
                .iter()
                .any(|t| (t.is_var() || *t.op() == Op::Len) && parts.contains(t))
            {
                parts.extend(linked);
            }
        }
    }
    let mut numbers: Vec<i64> = parts.into_iter().filter_map(magnitude).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// The operands of an integer expression.
fn arithmetic(term: Term) -> Vec<Term> {
    match term.op() {
        Op::Add | Op::Mul | Op::Div | Op::Mod | Op::Min | Op::Max => term
            .args()
            .iter()
            .flat_map(|&arg| arithmetic(arg))
            .collect(),
        _ => vec![term],
    }
}

/// `number` as a small multiple of a product of `known` sizes, give or take a little.
fn express(number: i64, known: &Map<i64, Term>) -> Option<Term> {
    fn product(number: i64, known: &Map<i64, Term>) -> Option<Term> {
        let dividing = known
            .iter()
            .rev()
            .filter(|(size, _)| number >= **size && number % **size == 0);
        let mut ways =
            dividing.filter_map(|(size, &term)| Some(term * product(number / size, known)?));
        if number <= MULTIPLE {
            Some(Term::int(number))
        } else {
            ways.next()
        }
    }
    let mut offsets = (0..=NEAR)
        .flat_map(|k| [k, -k])
        .filter(|_| number >= LARGE - NEAR);
    offsets.find_map(|offset| Some(product(number.checked_sub(offset)?, known)? + offset))
}

/// Small values in the order of the literals, above the `small` sizes and with the same remainders by them.
fn setting(symbols: &Map<Term, i64>, small: &[i64], k: i64) -> Term {
    let mut least = small.iter().copied().max().unwrap_or(0).max(1) + 1;
    let mut equations = Vec::new();
    for (&symbol, &literal) in symbols {
        let strides = small
            .iter()
            .filter(|&&stride| (2..=MULTIPLE).contains(&stride));
        let mut fitting = (least..).filter(|value| {
            strides
                .clone()
                .all(|stride| value % stride == literal % stride)
        });
        let value = fitting
            .nth(if equations.is_empty() { k } else { k % 2 } as usize)
            .unwrap_or(least);
        equations.push(symbol.equals(value));
        least = value + 1;
    }
    Term::all(equations)
}

/// Replaces the literals of integer expressions, or all numbers if `everywhere`.
fn symbolize(term: Term, known: &Map<i64, Term>, everywhere: bool) -> Term {
    let whole = |n: &Int| {
        let size = express(i64::try_from(n).ok()?.checked_abs()?, known)?;
        Some(if *n < Int::ZERO { -size } else { size })
    };
    term.rewrite(&mut |t, _| match t.view() {
        (Op::Number(x), _) if x.is_int() || everywhere => {
            let [top, bottom] = [x.numerator().clone(), x.denominator().clone().into()];
            let [top, bottom] =
                [top, bottom].map(|n: Int| whole(&n).unwrap_or(Term::number(n.into())));
            Some(top / bottom)
        }
        // A real number's own literals stay, though it may have an index or a range inside.
        (
            Op::Add
            | Op::Mul
            | Op::Le
            | Op::Lt
            | Op::Eq
            | Op::Min
            | Op::Max
            | Op::Log
            | Op::Sqrt
            | Op::Exp,
            args,
        ) if !everywhere
            && (t.ty() == Type::REAL || args.iter().any(|arg| arg.ty() == Type::REAL)) =>
        {
            let inner = |&arg: &Term| {
                if arg.as_number().is_some() {
                    arg
                } else {
                    symbolize(arg, known, false)
                }
            };
            Some(Term::apply(
                t.op(),
                &args.iter().map(inner).collect::<Vec<_>>(),
            ))
        }
        _ => None,
    })
}
