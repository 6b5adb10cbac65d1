//! The laws of `log`, `exp`, `sqrt`, `pow` and `abs`, as conditional rewrites.
//!
//! Read from left to right they move a function towards the leaves, which gives normal forms.
//! Read backwards they gather functions up, which gives short ones.

use super::egraph::{Context, Graph, Math};
use crate::global::Global;
use crate::term::{Scope, Term};
use crate::types::Type;
use egg::{Condition, ConditionalApplier, Id, Pattern, Rewrite, Subst, Var};

/// Which laws a normal form uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Depth {
    /// Those whose side conditions nearly always hold, which every formula goes through.
    Basic,
    /// All of them. The solver gets the result as a guarded equation, beside the term as it was.
    Full,
}

/// `left = right` wherever `given` holds. `?n` and `?m` are integers.
pub struct Law {
    pub name: &'static str,
    pub depth: Depth,
    pub left: &'static str,
    pub right: &'static str,
    pub given: &'static str,
}

macro_rules! laws {
    ($($depth:ident $name:ident: $left:literal = $right:literal if $given:literal;)*) => {
        &[$(Law { name: stringify!($name), depth: Depth::$depth, left: $left, right: $right, given: $given }),*]
    };
}

pub const LAWS: &[Law] = laws! {
    Basic log_product:    "(log (* ?a ?b))"        = "(+ (log ?a) (log ?b))"       if "(and (> ?a 0) (> ?b 0))";
    Basic log_inv:        "(log (inv ?a))"         = "(* -1 (log ?a))"             if "(> ?a 0)";
    Basic log_exp:        "(log (exp ?a))"         = "?a"                          if "true";
    Basic log_sqrt:       "(log (sqrt ?a))"        = "(* 1/2 (log ?a))"            if "(> ?a 0)";
    Basic log_pow:        "(log (pow ?a ?n))"      = "(* ?n (log ?a))"             if "(and (> ?a 0) (>= ?n 0))";
    Basic exp_sum:        "(exp (+ ?a ?b))"        = "(* (exp ?a) (exp ?b))"       if "true";
    Basic exp_negation:   "(exp (* -1 ?a))"        = "(inv (exp ?a))"              if "true";
    Basic exp_log:        "(exp (log ?a))"         = "?a"                          if "(> ?a 0)";
    Full  exp_multiple:   "(exp (* ?n (log ?a)))"  = "(pow ?a ?n)"                 if "(and (> ?a 0) (>= ?n 0))";
    Basic sqrt_product:   "(sqrt (* ?a ?b))"       = "(* (sqrt ?a) (sqrt ?b))"     if "(and (>= ?a 0) (>= ?b 0))";
    Basic sqrt_inv:       "(sqrt (inv ?a))"        = "(inv (sqrt ?a))"             if "(>= ?a 0)";
    Basic sqrt_exp:       "(sqrt (exp ?a))"        = "(exp (* 1/2 ?a))"            if "true";
    Basic sqrt_square:    "(sqrt (pow ?a 2))"      = "(abs ?a)"                    if "true";
    Full  pow_sum:        "(pow ?a (+ ?n ?m))"     = "(* (pow ?a ?n) (pow ?a ?m))" if "(and (>= ?n 0) (>= ?m 0))";
    Full  pow_difference: "(pow ?a (- ?n ?m))"     = "(/ (pow ?a ?n) (pow ?a ?m))" if "(and (not (= ?a 0)) (>= ?m 0) (>= ?n ?m))";
    Full  pow_product:    "(pow (* ?a ?b) ?n)"     = "(* (pow ?a ?n) (pow ?b ?n))" if "(>= ?n 0)";
    Full  pow_inv:        "(pow (inv ?a) ?n)"      = "(inv (pow ?a ?n))"           if "(>= ?n 0)";
    Full  pow_pow:        "(pow (pow ?a ?n) ?m)"   = "(pow ?a (* ?n ?m))"          if "(and (>= ?n 0) (>= ?m 0))";
    Full  pow_exp:        "(pow (exp ?a) ?n)"      = "(exp (* ?n ?a))"             if "(>= ?n 0)";
    Full  abs_product:    "(abs (* ?a ?b))"        = "(* (abs ?a) (abs ?b))"       if "true";
    Full  abs_inv:        "(abs (inv ?a))"         = "(inv (abs ?a))"              if "true";
    Full  abs_pow:        "(abs (pow ?a ?n))"      = "(pow (abs ?a) ?n)"           if "(>= ?n 0)";
    Full  abs_exp:        "(abs (exp ?a))"         = "(exp ?a)"                    if "true";
};

pub type Rules = Vec<Rewrite<Math, Context>>;

/// The laws of one depth, from left to right.
pub fn forwards(depth: Depth) -> &'static Rules {
    fn up_to(depth: Depth) -> Rules {
        let laws = LAWS.iter().filter(|law| law.depth <= depth);
        let rule = |law: &Law| law.rewrite(law.left, law.right);
        laws.map(|law| rule(law).expect("the left side binds every variable"))
            .collect()
    }
    static BASIC: Global<Rules> = Global::new(|| up_to(Depth::Basic));
    static FULL: Global<Rules> = Global::new(|| up_to(Depth::Full));
    match depth {
        Depth::Basic => &BASIC,
        Depth::Full => &FULL,
    }
}

/// The laws that gather several terms under one function, from right to left.
pub fn backwards() -> &'static Rules {
    static RULES: Global<Rules> = Global::new(|| {
        let gathers = |law: &&Law| {
            ["(+", "(*", "(/", "(inv"]
                .iter()
                .any(|op| law.right.starts_with(op))
        };
        let laws = LAWS.iter().filter(gathers);
        laws.filter_map(|law| law.rewrite(law.right, law.left))
            .collect()
    });
    &RULES
}

impl Law {
    /// One of its three parts, over variables that are named as in the patterns.
    pub fn term(part: &str) -> Term {
        let names = [
            ("?a", Type::REAL),
            ("?b", Type::REAL),
            ("?n", Type::INT),
            ("?m", Type::INT),
        ];
        let scope: Scope = names
            .map(|(name, ty)| (name.into(), Term::var(name, ty)))
            .into();
        Term::parse(part, &scope).expect("a law is made of terms")
    }

    fn rewrite(&self, from: &str, to: &str) -> Option<Rewrite<Math, Context>> {
        let pattern = |text: &str| {
            text.parse::<Pattern<Math>>()
                .expect("a law is made of patterns")
        };
        let condition = SideCondition::of(self);
        let applier = pattern(to);
        Rewrite::new(
            self.name,
            pattern(from),
            ConditionalApplier { condition, applier },
        )
        .ok()
    }
}

struct SideCondition {
    /// Each variable of the patterns, as a term of its type.
    variables: Vec<(Var, Term)>,
    /// The parts that ask for one variable to be positive, not negative or not zero. A product is
    /// so if each factor is, and that is linear.
    signs: Vec<(Var, Sign)>,
    others: Vec<Term>,
}

type Sign = fn(Term) -> Term;
const SIGNS: [Sign; 3] = [|x| x.gt(0), |x| x.ge(0), |x| !x.equals(0)];

impl SideCondition {
    fn of(law: &Law) -> SideCondition {
        let named = |term: Term| (term.to_string().parse().expect("a pattern variable"), term);
        let variables: Vec<(Var, Term)> =
            Law::term(law.left).vars().into_iter().map(named).collect();
        let (mut signs, mut others) = (Vec::new(), Vec::new());
        for part in Law::term(law.given).conjuncts() {
            let mut tests = variables
                .iter()
                .flat_map(|&(name, v)| SIGNS.map(|sign| (name, sign, sign(v))));
            match tests.find(|(.., test)| *test == part) {
                Some((name, sign, _)) => signs.push((name, sign)),
                None => others.push(part),
            }
        }
        SideCondition {
            variables,
            signs,
            others,
        }
    }
}

impl Condition<Math, Context> for SideCondition {
    /// Unless the condition is plainly false, it joins the graph's context, and so is known there.
    fn check(&self, graph: &mut Graph, _: Id, subst: &Subst) -> bool {
        let class = |name: Var| &graph[subst[name]].data;
        let values = || {
            self.variables
                .iter()
                .map(|&(name, v)| (v, class(name).term))
        };
        if !values().all(|(v, value)| value.ty().fits(v.ty())) {
            return false;
        }
        let signs = self
            .signs
            .iter()
            .flat_map(|&(name, sign)| class(name).factors.iter().map(move |&f| sign(f)));
        let others = self
            .others
            .iter()
            .map(|part| part.substitute(&values().collect()));
        let conditions: Vec<Term> = signs.chain(others).collect();
        let possible = !conditions.iter().any(|condition| condition.is_false());
        if possible {
            graph.analysis.assumed.extend(conditions);
        }
        possible
    }
}
