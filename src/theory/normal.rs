//! Normal forms of arithmetic terms, kept in an e-graph.
//!
//! Rewriting by commutativity and distributivity would swamp the graph, so an analysis holds each
//! class's polynomial instead, and only `log`, `exp`, `sqrt` and `pow` are rewritten. The terms of
//! a class are equal wherever the side conditions of its form hold.

use super::poly::{Needs, Poly};
use super::rewrites;
use crate::number::Rat;
use crate::term::{Op, Term};
use egg::{Analysis, DidMerge, EGraph, Id, Language};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// The graph is only a cache, so it starts afresh at this size.
const MAX_NODES: usize = 30_000;

/// A term equals `poly` wherever all of `needs` hold.
#[derive(Clone, Debug, Default)]
pub struct Form {
    pub poly: Poly,
    pub needs: Needs,
    rewritten: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Head {
    /// A number, or a term that arithmetic does not look into.
    Leaf(Term),
    Apply(Op),
    /// The right side of a rewrite, with its side conditions.
    Given(Needs),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Math(Head, Vec<Id>);

impl Language for Math {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.0.clone()
    }

    fn matches(&self, other: &Math) -> bool {
        self.0 == other.0 && self.1.len() == other.1.len()
    }

    fn children(&self) -> &[Id] {
        &self.1
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.1
    }
}

#[derive(Default)]
struct Forms {
    classes: FxHashMap<Term, Id>,
    needs_rebuild: bool,
}

type Graph = EGraph<Math, Forms>;

impl Analysis<Math> for Forms {
    type Data = Rc<Form>;

    fn make(graph: &mut Graph, Math(head, children): &Math, _: Id) -> Rc<Form> {
        let forms = children.iter().map(|&child| &graph[child].data);
        let mut needs: Needs = forms
            .clone()
            .flat_map(|form| form.needs.iter().copied())
            .collect();
        let polys = forms.map(|form| &form.poly);
        let poly = match head {
            Head::Leaf(term) => Poly::exact(*term),
            Head::Given(conditions) => {
                needs.extend(conditions);
                polys.cloned().sum()
            }
            Head::Apply(Op::Add) => polys.cloned().sum(),
            Head::Apply(Op::Mul) => {
                polys.fold(Poly::constant(Rat::ONE), |a, b| a.times(b, &mut needs))
            }
            Head::Apply(Op::Inv) => polys.map(|p| p.power(-1, &mut needs)).sum(),
            Head::Apply(op) => {
                let args: Vec<Term> = polys.map(Poly::to_term).collect();
                Poly::exact(Term::apply(op, &args))
            }
        };
        needs.retain(|need| !need.is_true());
        Rc::new(Form {
            poly,
            needs,
            rewritten: matches!(head, Head::Given(_)),
        })
    }

    /// Either form is true of the whole class; the rewritten one says more.
    fn merge(&mut self, kept: &mut Rc<Form>, other: Rc<Form>) -> DidMerge {
        let better = other.rewritten && !kept.rewritten;
        let worse = kept.rewritten && !other.rewritten;
        if better {
            *kept = other;
        }
        DidMerge(better, worse)
    }

    fn modify(graph: &mut Graph, id: Id) {
        let class = &graph[id];
        let [Math(Head::Apply(op), children)] = &class.nodes[..] else {
            return;
        };
        let args: Vec<&Poly> = children
            .iter()
            .map(|&child| &graph[child].data.poly)
            .collect();
        let mut needs = class.data.needs.clone();
        let factors: Vec<&Poly> = match &graph[children[0]].nodes[..] {
            [Math(Head::Apply(Op::Mul), factors)] => factors
                .iter()
                .map(|&factor| &graph[factor].data.poly)
                .collect(),
            _ => Vec::new(),
        };
        if let Some(result) = rewrites::of_product(op, &factors, &mut needs)
            .or_else(|| rewrites::apply(op, &args, &mut needs))
        {
            let result = add(graph, result);
            let given = graph.add(Math(Head::Given(needs), vec![result]));
            graph.union(id, given);
            graph.analysis.needs_rebuild = true;
        }
    }
}

/// Children go in first, so each is in normal form before a rewrite of its parent looks at it.
fn add(graph: &mut Graph, term: Term) -> Id {
    if let Some(&id) = graph.analysis.classes.get(&term) {
        return id;
    }
    let node = match term.view() {
        (op @ (Op::Add | Op::Mul | Op::Inv | Op::Log | Op::Exp | Op::Sqrt | Op::Pow), args) => {
            Math(
                Head::Apply(op.clone()),
                args.iter().map(|&arg| add(graph, arg)).collect(),
            )
        }
        _ => Math(Head::Leaf(term), Vec::new()),
    };
    let id = graph.add(node);
    graph.analysis.classes.insert(term, id);
    id
}

thread_local! {
    static GRAPH: RefCell<Graph> = RefCell::default();
}

/// The normal form of a numeric term.
pub fn normalize(term: Term) -> Rc<Form> {
    GRAPH.with_borrow_mut(|graph| {
        if graph.total_size() > MAX_NODES {
            *graph = Graph::default();
        }
        let id = add(graph, term);
        if std::mem::take(&mut graph.analysis.needs_rebuild) {
            graph.rebuild();
        }
        graph[id].data.clone()
    })
}

/// The same, but a logarithm that would split into several stays one factor. A radius is then one
/// monomial, and the side conditions of splitting it come up only in its own definition.
pub fn normalize_keeping_logs(term: Term) -> Rc<Form> {
    normalize(term.rewrite(&mut |t, _| match t.op() {
        Op::Log if normalize(t).poly.term_count() > 1 => Some(Term::apply(
            &Op::Whole,
            &[normalize(t.args()[0]).original_if_unsure(t.args()[0]).log()],
        )),
        Op::Add | Op::Mul => None,
        _ => Some(t),
    }))
}

impl Form {
    /// The polynomial if it is always right, so that two spellings of one term become one.
    fn original_if_unsure(&self, original: Term) -> Term {
        if self.needs.is_empty() {
            self.poly.to_term()
        } else {
            original
        }
    }
}
