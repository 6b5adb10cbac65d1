//! The theorems of `smtlib/`, and their instances.

use super::sums::SumLaw;
use crate::global::Global;
use crate::sexp::{self, Sexp};
use crate::term::{Map, Scope, Term};
use crate::types::Type;

pub const SOURCES: [&str; 5] = [
    include_str!("../../smtlib/products.smt2"),
    include_str!("../../smtlib/integers.smt2"),
    include_str!("../../smtlib/logarithms.smt2"),
    include_str!("../../smtlib/powers.smt2"),
    include_str!("../../smtlib/bounds.smt2"),
];

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Theorem {
    pub name: String,
    pub parameters: Vec<Term>,
    pub statement: Term,
}

pub static THEOREMS: Global<Vec<Theorem>> = Global::new(|| {
    let commands = SOURCES
        .iter()
        .flat_map(|text| sexp::parse_all(text).expect("the library parses"));
    commands
        .map(|command| Theorem::read(&command).expect("the library holds only theorems"))
        .collect()
});

impl Theorem {
    fn read(command: &Sexp) -> Option<Theorem> {
        let Sexp::List(items) = command else {
            return None;
        };
        let [_, Sexp::Atom(name), Sexp::List(parameters), _, body] = &items[..] else {
            return None;
        };
        let parameter = |sexp: &Sexp| match sexp {
            Sexp::List(pair) => {
                let ty = if pair.get(1)?.to_string() == "Int" {
                    Type::INT
                } else {
                    Type::REAL
                };
                Some(Term::var(&pair[0].to_string(), ty))
            }
            Sexp::Atom(_) => None,
        };
        let parameters: Vec<Term> = parameters.iter().map(parameter).collect::<Option<_>>()?;
        let scope: Scope = parameters.iter().map(|p| (p.to_string(), *p)).collect();
        let statement = Term::from_sexp(body, &scope).ok()?;
        Some(Theorem {
            name: name.clone(),
            parameters,
            statement,
        })
    }
}

/// A theorem applied to terms of the right types, and so true.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    theorem: &'static Theorem,
    args: Vec<Term>,
}

impl Instance {
    pub fn new(name: &str, args: &[Term]) -> Option<Instance> {
        let theorem = THEOREMS.iter().find(|theorem| theorem.name == name)?;
        let fits = |(arg, parameter): (&Term, &Term)| arg.is_of(parameter.ty());
        let typed = args.len() == theorem.parameters.len()
            && args.iter().zip(&theorem.parameters).all(fits);
        typed.then(|| Instance {
            theorem,
            args: args.to_vec(),
        })
    }

    pub fn name(&self) -> &'static str {
        &self.theorem.name
    }

    pub fn args(&self) -> &[Term] {
        &self.args
    }

    pub fn formula(&self) -> Term {
        let values: Map<Term, Term> = self
            .theorem
            .parameters
            .iter()
            .copied()
            .zip(self.args.iter().copied())
            .collect();
        self.theorem.statement.substitute(&values)
    }
}

/// Something true that a proof adds because the solver cannot know it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Lemma {
    Theorem(Instance),
    /// Every sum lies between its length times its least term and times its greatest.
    SumBounds,
    /// A fact about one `sum`, which is taken whole.
    Sum(SumLaw),
    /// A term equals its full normal form, where the side conditions of the laws hold.
    Laws(Term),
}

impl Lemma {
    /// The lemma that a certificate means by these words.
    pub fn new(name: &str, args: &[Term]) -> Option<Lemma> {
        match (name, args) {
            ("sum_bounds", []) => Some(Lemma::SumBounds),
            ("laws", &[term]) if term.is_of(Type::REAL) => Some(Lemma::Laws(term)),
            _ => (SumLaw::new(name, args).map(Lemma::Sum))
                .or_else(|| Instance::new(name, args).map(Lemma::Theorem)),
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Lemma::Theorem(instance) => instance.name(),
            Lemma::SumBounds => "sum_bounds",
            Lemma::Sum(law) => law.name(),
            Lemma::Laws(_) => "laws",
        }
    }

    pub fn args(&self) -> &[Term] {
        match self {
            Lemma::Theorem(instance) => instance.args(),
            Lemma::SumBounds => &[],
            Lemma::Sum(law) => law.args(),
            Lemma::Laws(term) => std::slice::from_ref(term),
        }
    }
}
