//! A stretch of statements taken out as a procedure of its own, and the call that is left for it.

use super::{Check, Loop, Program, Promise, Site, Source, Stmt, assignments, sites, visit};
use crate::term::{Map, Set, Term};
use crate::types::Type;

/// `count` neighbouring statements, from the one at position `first` in the order of [`visit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stretch {
    pub first: usize,
    pub count: usize,
}

pub struct Outline<'a> {
    whole: &'a Program,
    stretch: Stretch,
    /// The stretch, with no claim yet. Its inputs are the variables that it leaves alone, and
    /// copies of the others at its entry.
    pub inner: Program,
    /// For each variable that it assigns, the copy.
    pub copies: Map<Term, Term>,
    /// Counts from 1 the scopes that it may leave, and is 0 after its last statement.
    exit: Term,
    left: Set<usize>,
    /// For each variable that it changes, the one that holds the call's result.
    pub results: Map<Term, Term>,
}

impl<'a> Outline<'a> {
    pub fn new(whole: &'a Program, stretch: Stretch) -> Option<Outline<'a>> {
        let mut taken = Vec::new();
        splice(&whole.body, stretch, &mut 0, &mut |body| {
            taken = body.to_vec();
            Vec::new()
        });
        let line = first_line(whole, &taken)?;
        let mut variables = whole.variables.clone();
        let assigned: Set<Term> = assignments(&taken).into_iter().map(|it| it.0).collect();
        let drawn = sites(&taken)
            .into_iter()
            .flat_map(|it| &whole.sites[it].values);
        let mut changed: Set<Term> = assigned.iter().chain(drawn).copied().collect();
        let mut derived =
            |v: Term, suffix| (v, fresh(&mut variables, &format!("{v}{suffix}"), v.ty()));
        let copies: Map<Term, Term> = assigned.iter().map(|&v| derived(v, "@entry")).collect();
        let exit = derived(Term::var("block", Type::INT), ".exit").1;
        let left = scopes_left(&taken);
        changed.extend((!left.is_empty()).then_some(exit));
        let results = changed.iter().map(|&v| derived(v, "'")).collect();

        let assign = |(&variable, &value)| Stmt::Assign {
            variable,
            value,
            line,
        };
        let mut body: Vec<Stmt> = copies.iter().map(assign).collect();
        if left.is_empty() {
            body.extend(taken);
        } else {
            body.push(assign((&exit, &Term::int(0))));
            let own = own_scope(&taken);
            body.push(Stmt::Scope(own, redirect(&taken, &left, exit, own, line)));
        }
        let kept = whole.variables.iter().filter(|v| !changed.contains(*v));
        let inputs: Set<Term> = kept.chain(copies.values()).copied().collect();
        let inner = renumber(Program {
            line,
            variables: inputs.iter().chain(&changed).copied().collect(),
            inputs,
            post: Term::bool(true),
            post_defined: Vec::new(),
            bound: Term::int(0),
            bound_defined: Vec::new(),
            body,
            ..whole.clone()
        });
        Some(Outline {
            whole,
            stretch,
            inner,
            copies,
            exit,
            left,
            results,
        })
    }

    /// A term over the end of `inner`, as one over the call's results and the state before it.
    pub fn at_call(&self, term: Term) -> Term {
        let before = self
            .copies
            .iter()
            .map(|(&variable, &copy)| (copy, variable));
        term.substitute(&self.results.clone().into_iter().chain(before).collect())
    }

    /// The program with `checks` and a call in place of the stretch.
    pub fn outer(&self, checks: Vec<Check>, promises: Vec<Promise>) -> Program {
        let (whole, line) = (self.whole, self.inner.line);
        let mut call: Vec<Stmt> = checks.into_iter().map(Stmt::Check).collect();
        call.push(Stmt::Sample(whole.sites.len()));
        let assign = |(&variable, &value)| Stmt::Assign {
            variable,
            value,
            line,
        };
        call.extend(self.results.iter().map(assign));
        call.extend(self.left.iter().zip(1..).map(|(&label, k)| Stmt::If {
            condition: self.exit.equals(k),
            then: vec![Stmt::Leave(label)],
            otherwise: Vec::new(),
            line,
        }));
        let mut outer = whole.clone();
        outer.body = splice(&whole.body, self.stretch, &mut 0, &mut |_| call.clone());
        outer
            .variables
            .extend(self.results.iter().flat_map(|(&v, &result)| [v, result]));
        outer.sites.push(Site {
            line,
            values: self.results.values().copied().collect(),
            targets: self.results.keys().copied().collect(),
            arguments: Vec::new(),
            source: Source::Call {
                callee: format!("block at line {line}"),
                promises,
            },
            budget: None,
        });
        renumber(outer)
    }
}

pub(super) fn fresh(taken: &mut Set<Term>, stem: &str, ty: Type) -> Term {
    let mut name = stem.to_owned();
    while taken.iter().any(|it| it.name() == Some(&name)) {
        name.push('_');
    }
    taken.insert(Term::var(&name, ty));
    Term::var(&name, ty)
}

/// `None` if the statements do nothing that has a line.
pub(super) fn first_line(program: &Program, body: &[Stmt]) -> Option<usize> {
    body.iter().find_map(|stmt| match stmt {
        Stmt::Assign { line, .. } | Stmt::If { line, .. } | Stmt::Check(Check { line, .. }) => {
            Some(*line)
        }
        Stmt::Sample(site) => Some(program.sites[*site].line),
        Stmt::Loop(inner) => Some(program.loops[inner.id]),
        Stmt::Scope(_, body) => first_line(program, body),
        Stmt::Leave(_) => None,
    })
}

/// The labels of the scopes around `body` that it leaves. No two scopes of a program share one.
pub(super) fn scopes_left(body: &[Stmt]) -> Set<usize> {
    let (mut own, mut left) = (Set::default(), Set::default());
    visit(body, &mut |stmt| match stmt {
        Stmt::Scope(label, _) => drop(own.insert(*label)),
        Stmt::Leave(label) if !own.contains(label) => drop(left.insert(*label)),
        _ => {}
    });
    left
}

/// A label that `body` does not use.
fn own_scope(body: &[Stmt]) -> usize {
    let mut free = 0;
    visit(body, &mut |stmt| {
        if let Stmt::Scope(label, _) | Stmt::Leave(label) = stmt {
            free = free.max(label + 1);
        }
    });
    free
}

/// `body` with each jump out of it noted in `exit`, and sent to the end of the scope `own`.
fn redirect(body: &[Stmt], left: &Set<usize>, exit: Term, own: usize, line: usize) -> Vec<Stmt> {
    let each = |stmt: &Stmt| match stmt {
        Stmt::Leave(label) if left.contains(label) => {
            let value = Term::int(left.iter().take_while(|it| *it != label).count() as i64 + 1);
            vec![
                Stmt::Assign {
                    variable: exit,
                    value,
                    line,
                },
                Stmt::Leave(own),
            ]
        }
        _ => vec![with_blocks(stmt, &mut |it| {
            redirect(it, left, exit, own, line)
        })],
    };
    body.iter().flat_map(each).collect()
}

/// `stmt` with each of its blocks changed, in source order.
pub(super) fn with_blocks(stmt: &Stmt, change: &mut dyn FnMut(&[Stmt]) -> Vec<Stmt>) -> Stmt {
    let mut stmt = stmt.clone();
    match &mut stmt {
        Stmt::If {
            then, otherwise, ..
        } => (*then, *otherwise) = (change(then), change(otherwise)),
        Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => *body = change(body),
        _ => {}
    }
    stmt
}

/// `body` with `stretch` replaced, if it lies within one block. `position` counts the statements met.
pub(super) fn splice(
    body: &[Stmt],
    stretch: Stretch,
    position: &mut usize,
    replace: &mut dyn FnMut(&[Stmt]) -> Vec<Stmt>,
) -> Vec<Stmt> {
    let mut out = Vec::new();
    for (k, stmt) in body.iter().enumerate() {
        *position += 1;
        if *position - 1 == stretch.first && (1..=body.len() - k).contains(&stretch.count) {
            let (taken, rest) = body[k..].split_at(stretch.count);
            return [out, replace(taken), rest.to_vec()].concat();
        }
        out.push(with_blocks(stmt, &mut |it| {
            splice(it, stretch, position, replace)
        }));
    }
    out
}

/// Keeps the sites and loops that the body has, numbered as lowering would number them.
pub(super) fn renumber(program: Program) -> Program {
    let mut kept = Program {
        sites: Vec::new(),
        loops: Vec::new(),
        potentials: Map::default(),
        ..program.clone()
    };
    kept.body = renumbered(&program, &program.body, &mut kept);
    kept
}

fn renumbered(old: &Program, body: &[Stmt], new: &mut Program) -> Vec<Stmt> {
    let each = |stmt| {
        let mut stmt = with_blocks(stmt, &mut |it| renumbered(old, it, new));
        match &mut stmt {
            Stmt::Sample(site) => {
                new.sites.push(old.sites[*site].clone());
                *site = new.sites.len() - 1;
            }
            Stmt::Loop(Loop { id, .. }) => {
                let hint = old.potentials.get(id).map(|&it| (new.loops.len(), it));
                new.potentials.extend(hint);
                new.loops.push(old.loops[*id]);
                *id = new.loops.len() - 1;
            }
            _ => {}
        }
        stmt
    };
    body.iter().map(each).collect()
}
