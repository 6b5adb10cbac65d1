//! Normal forms of arithmetic terms: polynomials for the ring laws, and rewrites for the functions.

use super::laws::Depth;
use super::poly::{Needs, Poly};
use super::rewrite::{is_function, rewrite};
use crate::number::Rat;
use crate::term::{Op, Term};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// The cache starts afresh at this size.
const MAX_CACHED: usize = 6000;
/// A power with a literal exponent is multiplied out up to this exponent and this size of base.
const MAX_EXPANSION: i32 = 8;
const MAX_BASE_SIZE: u32 = 60;

/// A term equals `poly` wherever all of `needs` hold.
#[derive(Clone, Debug, Default)]
pub struct Form {
    pub poly: Poly,
    pub needs: Needs,
}

/// `None` is for the form that keeps logarithms whole.
type Cache = FxHashMap<(Term, Option<Depth>), Rc<Form>>;

thread_local! {
    static FORMS: RefCell<Cache> = RefCell::default();
}

fn cached(key: (Term, Option<Depth>), compute: impl FnOnce() -> Rc<Form>) -> Rc<Form> {
    FORMS
        .with_borrow(|forms| forms.get(&key).cloned())
        .unwrap_or_else(|| {
            let form = compute();
            FORMS.with_borrow_mut(|forms| {
                if forms.len() >= MAX_CACHED {
                    forms.clear();
                }
                forms.insert(key, form.clone());
            });
            form
        })
}

/// The normal form of a numeric term.
pub fn normalize(term: Term) -> Rc<Form> {
    form(term, Depth::Basic)
}

/// The same, with powers and absolute values taken apart as well.
pub fn normalize_fully(term: Term) -> Rc<Form> {
    form(term, Depth::Full)
}

/// The normal form, but a logarithm that would split into several stays one factor. A radius is then
/// one monomial, and the side conditions of splitting it come up only in its own definition.
pub fn normalize_keeping_logs(term: Term) -> Rc<Form> {
    let mut keep = |t: Term, _| match t.op() {
        Op::Log if normalize(t).poly.term_count() > 1 => Some(Term::apply(
            &Op::Whole,
            &[normalize(t.args()[0]).original_if_unsure(t.args()[0]).log()],
        )),
        Op::Add | Op::Mul | Op::Inv => None,
        _ => Some(t),
    };
    cached((term, None), || normalize(term.rewrite(&mut keep)))
}

fn form(term: Term, depth: Depth) -> Rc<Form> {
    cached((term, Some(depth)), || {
        let mut needs = Needs::new();
        let poly = polynomial(term, depth, &mut needs);
        needs.retain(|need| !need.is_true());
        Rc::new(Form { poly, needs })
    })
}

fn polynomial(term: Term, depth: Depth, needs: &mut Needs) -> Poly {
    let op = term.op();
    if *op == Op::Quantile {
        let argument = form(term.args()[0], depth);
        needs.extend(&argument.needs);
        return Poly::exact(argument.poly.to_term().quantile());
    }
    let opaque = !is_function(op) || (*op == Op::Abs && depth == Depth::Basic);
    if opaque && !matches!(op, Op::Add | Op::Mul | Op::Inv) {
        return Poly::exact(term);
    }
    // An exponent must stay an integer, and the full laws bring in quotients.
    let depth_of = |k: usize| {
        if *op == Op::Pow && k == 1 {
            Depth::Basic
        } else {
            depth
        }
    };
    let args = term.args().iter().enumerate();
    let forms: Vec<Rc<Form>> = args.map(|(k, &arg)| form(arg, depth_of(k))).collect();
    needs.extend(forms.iter().flat_map(|form| &form.needs));
    let polys = forms.iter().map(|form| &form.poly);
    match op {
        Op::Add => polys.cloned().sum(),
        Op::Mul => polys.fold(Poly::constant(Rat::ONE), |a, b| a.times(b, needs)),
        Op::Inv => forms[0].poly.power(-1, needs),
        _ => application(term, &polys.collect::<Vec<_>>(), depth, needs),
    }
}

/// A function, given the polynomials of its arguments.
fn application(term: Term, args: &[&Poly], depth: Depth, needs: &mut Needs) -> Poly {
    let terms: Vec<Term> = args.iter().map(|arg| arg.to_term()).collect();
    if let [base, exponent] = terms[..]
        && let Some(count @ 0..=MAX_EXPANSION) = exponent.as_small()
        && base.size() <= MAX_BASE_SIZE
    {
        return args[0].power(count, needs);
    }
    let factors: Vec<Rc<Form>> = (term.args()[0].parts(&Op::Mul))
        .map(|f| form(f, depth))
        .collect();
    let written: Vec<&Poly> = factors.iter().map(|form| &form.poly).collect();
    let plain = Term::apply(term.op(), &terms);
    let mut assumed = Needs::new();
    match rewrite(term.op(), args, &written, depth, &mut assumed) {
        Some(result) if result != plain && result != term => {
            let form = form(result, depth);
            needs.extend(assumed.iter().chain(&form.needs));
            form.poly.clone()
        }
        _ => Poly::exact(plain),
    }
}

impl Form {
    /// That `term`, whose form this is, equals its polynomial where the side conditions hold.
    pub fn equation(&self, term: Term) -> Term {
        Term::all(self.needs.iter().copied()).implies(term.equals(self.poly.to_term()))
    }

    /// The polynomial if it is always right, so that two spellings of one term become one.
    fn original_if_unsure(&self, original: Term) -> Term {
        if self.needs.is_empty() {
            self.poly.to_term()
        } else {
            original
        }
    }
}
