//! From the typed source to a [`Program`].

use super::expression::{Bindings, INDEX, holds, require, translate};
use super::place::{Place, place};
use super::{ASSERTION, Check, Loop, Program, Promise, Site, Source, Stmt, assignments, sites};
use crate::distribution::{Distribution, Domain};
use crate::syntax::ast::{self, Expr, StmtKind, VarId};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// Inlining can double a program at each level.
const MAX_STATEMENTS: usize = 50_000;
/// A larger constant keeps its variable.
const MAX_ALIAS_SIZE: u32 = 120;
/// In a block with more sampling branches than this, every few are followed by a place for a
/// label. A solver would otherwise try each combination of them.
const MANY_BRANCHES: usize = 8;
const BRANCHES_PER_LABEL: usize = 3;

#[derive(Debug, thiserror::Error)]
#[error("the procedure has more than {MAX_STATEMENTS} statements once its calls are inlined")]
pub struct TooLarge;

pub fn lower(
    file: &ast::File,
    proc: usize,
    claim: usize,
    is_proved: &dyn Fn(&str, usize) -> bool,
) -> Result<Program, TooLarge> {
    lower_general(file, (proc, claim), is_proved, &[])
}

/// No variable of the source has such a name.
pub fn size_symbol(size: u64) -> Term {
    Term::var(&format!("size.{size}"), Type::INT)
}

/// `is_proved` says which claims of earlier procedures may be used, by name and position.
/// A callee with none is inlined. Each of `sizes` gives way to a new input, of at least 1.
pub fn lower_general(
    file: &ast::File,
    (proc, claim): (usize, usize),
    is_proved: &dyn Fn(&str, usize) -> bool,
    sizes: &[u64],
) -> Result<Program, TooLarge> {
    let source = &file.procs[proc];
    let mut lowering = Lowering {
        file,
        is_proved,
        inputs: Set::default(),
        variables: Map::default(),
        sites: Vec::new(),
        loops: Vec::new(),
        potentials: Map::default(),
        labels: 0,
        statements: 0,
    };
    let mut frame = lowering.frame(source, "");
    lowering.inputs = source
        .inputs
        .iter()
        .map(|id| frame.bindings.terms[id])
        .collect();
    let mut positive = Term::bool(true);
    for &size in sizes.iter().filter(|&&size| size >= 1) {
        let symbol = size_symbol(size);
        lowering.inputs.insert(symbol);
        lowering.variables.insert(symbol.to_string(), symbol);
        frame
            .bindings
            .sizes
            .insert(Term::number(size.into()), symbol);
        frame.bindings.signs.assume(symbol.ge(1));
        positive = positive & symbol.ge(1);
    }
    let requires = positive
        & Term::all(
            source
                .requires
                .iter()
                .map(|r| assume(r, &mut frame.bindings)),
        );
    let definitions = definitions(source, &mut frame.bindings);
    let stated = &source.claims[claim];
    let (mut post_defined, mut bound_defined) = (Vec::new(), Vec::new());
    let post = translate(&stated.post, &mut frame.bindings, &mut post_defined);
    let bound = stated.bound.as_ref().map_or(Term::int(0), |b| {
        translate(b, &mut frame.bindings, &mut bound_defined)
    });
    let body = lowering.procedure(&mut frame)?;
    Ok(Program {
        name: source.name.clone(),
        claim,
        line: stated.span.line,
        inputs: lowering.inputs,
        results: source
            .results
            .iter()
            .map(|id| frame.bindings.terms[id])
            .collect(),
        variables: lowering.variables.into_values().collect(),
        requires,
        post,
        post_defined,
        bound,
        bound_defined,
        body,
        sites: lowering.sites,
        loops: lowering.loops,
        potentials: lowering.potentials,
        definitions,
    })
}

/// That a `requires` is defined and true. What is translated afterwards may rely on it.
fn assume(condition: &Expr, bindings: &mut Bindings) -> Term {
    let fact = holds(condition, bindings);
    bindings.signs.assume(fact);
    fact
}

fn definitions(proc: &ast::Proc, bindings: &mut Bindings) -> Vec<(Term, Term)> {
    let named = |(name, value): &(String, Expr)| {
        let value = translate(value, bindings, &mut Vec::new());
        (Term::var(name, value.ty()), value)
    };
    proc.definitions.iter().map(named).collect()
}

struct Lowering<'a> {
    file: &'a ast::File,
    is_proved: &'a dyn Fn(&str, usize) -> bool,
    inputs: Set<Term>,
    variables: Map<String, Term>,
    sites: Vec<Site>,
    loops: Vec<usize>,
    potentials: Map<usize, Term>,
    labels: usize,
    statements: usize,
}

/// One run of one procedure's body.
struct Frame<'a> {
    proc: &'a ast::Proc,
    bindings: Bindings,
    /// How many statements assign each variable.
    writes: Map<VarId, usize>,
    /// The labels to leave: the procedure's, then those of the enclosing loops.
    exits: Vec<usize>,
}

/// Those of one loop. They need not be defined, since nothing in them is believed.
#[derive(Default)]
struct Hints {
    invariants: Vec<Term>,
    potential: Option<Term>,
}

impl Hints {
    fn new(written: &ast::Hints, frame: &mut Frame) -> Hints {
        let mut term = |hint: &Expr| translate(hint, &mut frame.bindings, &mut Vec::new());
        Hints {
            invariants: written.invariants.iter().map(&mut term).collect(),
            potential: written.potential.as_ref().map(term),
        }
    }
}

impl<'a> Lowering<'a> {
    /// Declarations in disjoint scopes share a variable if they agree in name and type.
    fn variable(&mut self, name: &str, ty: Type) -> Term {
        let known = *self
            .variables
            .entry(name.into())
            .or_insert_with(|| Term::var(name, ty));
        if known.ty() == ty {
            known
        } else {
            self.variable(&format!("{name}.{ty}").replace(['[', ']'], "_"), ty)
        }
    }

    fn fresh_variable(&mut self, stem: &str, ty: Type) -> Term {
        let taken = self.variables.contains_key(stem);
        self.variable(
            &if taken {
                format!("{stem}{}", self.variables.len())
            } else {
                stem.into()
            },
            ty,
        )
    }

    fn frame(&mut self, proc: &'a ast::Proc, prefix: &str) -> Frame<'a> {
        let signature = proc.inputs.iter().chain(&proc.results).copied();
        let mut bindings = Bindings::default();
        for id in signature.chain(0..proc.variables.len()) {
            let declared = &proc.variables[id];
            bindings.terms.entry(id).or_insert_with(|| {
                self.variable(&format!("{prefix}{}", declared.name), declared.ty)
            });
        }
        let mut writes = proc.results.iter().map(|&id| (id, 1)).collect();
        count_writes(proc.body.as_deref().unwrap_or_default(), &mut writes);
        Frame {
            proc,
            bindings,
            writes,
            exits: Vec::new(),
        }
    }

    fn procedure(&mut self, frame: &mut Frame<'a>) -> Result<Vec<Stmt>, TooLarge> {
        let (proc, line) = (frame.proc, frame.proc.span.line);
        let start = |id: &VarId| Stmt::Assign {
            variable: frame.bindings.terms[id],
            value: Term::default_of(proc.variables[*id].ty),
            line,
        };
        let mut out: Vec<Stmt> = proc.results.iter().map(start).collect();
        let (label, body) = self.scope(proc.body.as_deref().unwrap_or_default(), frame)?;
        out.extend(enclose(label, body));
        Ok(out)
    }

    fn scope(
        &mut self,
        body: &[ast::Stmt],
        frame: &mut Frame<'a>,
    ) -> Result<(usize, Vec<Stmt>), TooLarge> {
        self.labels += 1;
        let label = self.labels;
        frame.exits.push(label);
        let body = self.block(body, frame)?;
        frame.exits.pop();
        Ok((label, body))
    }

    fn block(&mut self, body: &[ast::Stmt], frame: &mut Frame<'a>) -> Result<Vec<Stmt>, TooLarge> {
        let mut out = Vec::new();
        for stmt in body {
            self.statements += 1;
            if self.statements > MAX_STATEMENTS {
                return Err(TooLarge);
            }
            let mut checks = Vec::new();
            let lowered = self.statement(stmt, frame, &mut checks)?;
            out.extend(checks.into_iter().map(Stmt::Check).chain(lowered));
        }
        let branch_line = |stmt: &Stmt| match stmt {
            Stmt::If { line, .. } if !sites(std::slice::from_ref(stmt)).is_empty() => Some(*line),
            _ => None,
        };
        let branches: Vec<(usize, usize)> = out
            .iter()
            .enumerate()
            .filter_map(|(at, s)| Some((at, branch_line(s)?)))
            .collect();
        if branches.len() > MANY_BRANCHES {
            for &(at, line) in branches.iter().step_by(BRANCHES_PER_LABEL).skip(1).rev() {
                out.insert(
                    at,
                    self.new_loop(
                        line,
                        Vec::new(),
                        Term::bool(false),
                        Vec::new(),
                        Hints::default(),
                    ),
                );
            }
        }
        Ok(out)
    }

    fn new_loop(
        &mut self,
        line: usize,
        checks: Vec<Check>,
        condition: Term,
        body: Vec<Stmt>,
        hints: Hints,
    ) -> Stmt {
        self.potentials
            .extend(hints.potential.map(|it| (self.loops.len(), it)));
        self.loops.push(line);
        Stmt::Loop(Loop {
            id: self.loops.len() - 1,
            checks,
            condition,
            body,
            hints: hints.invariants,
        })
    }

    /// `checks` come before the statements that are returned.
    fn statement(
        &mut self,
        stmt: &ast::Stmt,
        frame: &mut Frame<'a>,
        checks: &mut Vec<Check>,
    ) -> Result<Vec<Stmt>, TooLarge> {
        let line = stmt.span.line;
        Ok(match &stmt.kind {
            StmtKind::Assign(target, value) => {
                let value = translate(value, &mut frame.bindings, checks);
                let constant = value.size() <= MAX_ALIAS_SIZE && value.is_over(&self.inputs);
                // The only write to a local is its declaration, which comes before every use.
                if constant && frame.writes[&target.variable] == 1 {
                    frame.bindings.terms.insert(target.variable, value);
                    return Ok(Vec::new());
                }
                vec![place(target, &mut frame.bindings, checks).assign(value, line)]
            }
            StmtKind::Sample {
                targets,
                source,
                arguments,
                budget,
            } => {
                let arguments: Vec<Term> = arguments
                    .iter()
                    .map(|a| translate(a, &mut frame.bindings, checks))
                    .collect();
                let places: Vec<Place> = targets
                    .iter()
                    .map(|target| place(target, &mut frame.bindings, checks))
                    .collect();
                let budget = budget
                    .as_ref()
                    .map(|b| translate(b, &mut frame.bindings, &mut Vec::new()));
                let (mut out, values) = match *source {
                    ast::Source::Distribution(distribution) => {
                        check_parameters(distribution, &arguments, checks, line);
                        let ty = distribution
                            .result
                            .or(arguments.iter().map(|a| a.ty()).max())
                            .unwrap_or(Type::REAL);
                        let values = vec![self.value_for(&places[0], ty)];
                        self.draw(
                            line,
                            values,
                            &places,
                            arguments,
                            Source::Distribution(distribution),
                            budget,
                        )
                    }
                    ast::Source::Call(callee) => self.call(
                        &self.file.procs[callee],
                        line,
                        &places,
                        arguments,
                        budget,
                        checks,
                    )?,
                };
                // No write moves a later place, since the grammar lets only the first be a cell.
                out.extend(
                    places
                        .iter()
                        .zip(values)
                        .map(|(place, value)| place.assign(value, line)),
                );
                out
            }
            StmtKind::If(condition, then, otherwise) => {
                let condition = translate(condition, &mut frame.bindings, checks);
                vec![Stmt::If {
                    condition,
                    then: self.block(then, frame)?,
                    otherwise: self.block(otherwise, frame)?,
                    line,
                }]
            }
            StmtKind::While {
                condition,
                hints,
                body,
            } => {
                let mut defined = Vec::new();
                let condition = translate(condition, &mut frame.bindings, &mut defined);
                let hints = Hints::new(hints, frame);
                let (label, body) = self.scope(body, frame)?;
                enclose(
                    label,
                    vec![self.new_loop(line, defined, condition, body, hints)],
                )
            }
            StmtKind::For {
                counter,
                start,
                end,
                hints,
                body,
            } => {
                let start = translate(start, &mut frame.bindings, checks);
                let mut end = translate(end, &mut frame.bindings, checks);
                let counter = frame.bindings.terms[counter];
                let outside = frame.bindings.signs.clone();
                // Only the inputs are sure to keep their values while the loop runs.
                let fixed = |end: Term, fact| Some(fact).filter(|_| end.is_over(&self.inputs));
                let ends = [fixed(start, start.le(counter)), fixed(end, counter.lt(end))];
                frame
                    .bindings
                    .signs
                    .assume(Term::all(ends.into_iter().flatten()));
                let hints = Hints::new(hints, frame);
                let (label, mut body) = self.scope(body, frame)?;
                frame.bindings.signs = outside;
                body.push(Stmt::Assign {
                    variable: counter,
                    value: counter + 1,
                    line,
                });
                let mut out = Vec::new();
                if assignments(&body)
                    .iter()
                    .any(|&(variable, value)| end.replace(variable, value) != end)
                {
                    let variable = self.fresh_variable(&format!("{counter}.end"), Type::INT);
                    out.push(Stmt::Assign {
                        variable,
                        value: std::mem::replace(&mut end, variable),
                        line,
                    });
                }
                out.push(Stmt::Assign {
                    variable: counter,
                    value: start,
                    line,
                });
                out.extend(enclose(
                    label,
                    vec![self.new_loop(line, Vec::new(), counter.lt(end), body, hints)],
                ));
                out
            }
            StmtKind::Assert(condition) => {
                let condition = translate(condition, &mut frame.bindings, checks);
                require(checks, condition, ASSERTION, line);
                Vec::new()
            }
            StmtKind::Break => vec![Stmt::Leave(frame.exits[frame.exits.len() - 1])],
            StmtKind::Return => vec![Stmt::Leave(frame.exits[0])],
        })
    }

    fn value_for(&mut self, place: &Place, ty: Type) -> Term {
        self.fresh_variable(&format!("{}'", place.variable), ty)
    }

    fn draw(
        &mut self,
        line: usize,
        values: Vec<Term>,
        places: &[Place],
        arguments: Vec<Term>,
        source: Source,
        budget: Option<Term>,
    ) -> (Vec<Stmt>, Vec<Term>) {
        let targets = places.iter().map(Place::read).collect();
        self.sites.push(Site {
            line,
            values: values.clone(),
            targets,
            arguments,
            source,
            budget,
        });
        (vec![Stmt::Sample(self.sites.len() - 1)], values)
    }

    /// The statements of a call, and the terms that hold its results afterwards.
    fn call(
        &mut self,
        callee: &'a ast::Proc,
        line: usize,
        places: &[Place],
        arguments: Vec<Term>,
        budget: Option<Term>,
        checks: &mut Vec<Check>,
    ) -> Result<(Vec<Stmt>, Vec<Term>), TooLarge> {
        let mut bindings = Bindings::default();
        let given = callee.inputs.iter().copied().zip(arguments.iter().copied());
        bindings.terms.extend(given);
        for clause in &callee.requires {
            require(
                checks,
                assume(clause, &mut bindings),
                "the call satisfies the callee's `requires`",
                line,
            );
        }
        let is_extern = callee.body.is_none();
        let usable: Vec<usize> = (0..callee.claims.len())
            .filter(|&k| is_extern || (self.is_proved)(&callee.name, k))
            .collect();
        if usable.is_empty() {
            // A callee cannot write its caller's variables, so the arguments keep their values.
            let mut frame = self.frame(callee, &format!("{}:", callee.name));
            frame.bindings.signs = bindings.signs;
            let mut out = Vec::new();
            for (&id, &value) in callee.inputs.iter().zip(&arguments) {
                match value.size() <= MAX_ALIAS_SIZE {
                    true => drop(frame.bindings.terms.insert(id, value)),
                    false => out.push(Stmt::Assign {
                        variable: frame.bindings.terms[&id],
                        value,
                        line,
                    }),
                }
            }
            out.extend(self.procedure(&mut frame)?);
            return Ok((
                out,
                callee
                    .results
                    .iter()
                    .map(|id| frame.bindings.terms[id])
                    .collect(),
            ));
        }
        let typed = places
            .iter()
            .zip(&callee.results)
            .map(|(place, &id)| (place, callee.variables[id].ty));
        let values: Vec<Term> = typed.map(|(place, ty)| self.value_for(place, ty)).collect();
        bindings
            .terms
            .extend(callee.results.iter().copied().zip(values.iter().copied()));
        let promise = |claim: usize| {
            let stated = &callee.claims[claim];
            let mut defined = Vec::new();
            let post = translate(&stated.post, &mut bindings, &mut defined);
            // Of all that makes the postcondition defined, this is what a caller cannot know otherwise.
            let indices = defined.iter().filter(|check| {
                check.what == INDEX && values.iter().any(|&v| check.condition.mentions(v))
            });
            let good = Term::all(indices.map(|check| check.condition)) & post;
            let mut bound_defined = Vec::new();
            let cost = stated.bound.as_ref().map_or(Term::int(0), |b| {
                translate(b, &mut bindings, &mut bound_defined)
            });
            let unshown = bound_defined.iter().filter(|_| is_extern);
            Promise {
                claim,
                line: stated.span.line,
                is_extern,
                good,
                cost,
                cost_defined: Term::all(unshown.map(|check| check.condition)),
            }
        };
        let source = Source::Call {
            callee: callee.name.clone(),
            promises: usable.into_iter().map(promise).collect(),
        };
        Ok(self.draw(line, values, places, arguments, source, budget))
    }
}

fn check_parameters(
    distribution: &Distribution,
    arguments: &[Term],
    checks: &mut Vec<Check>,
    line: usize,
) {
    for (parameter, &value) in distribution.parameters().iter().zip(arguments) {
        let (condition, what) = match parameter.domain {
            Domain::Any => continue,
            Domain::Positive => (value.gt(0), "the distribution's scale is positive"),
            Domain::NonNegative if parameter.ty == Type::REAL => {
                (value.ge(0), "the rate is not negative")
            }
            Domain::NonNegative => (value.ge(0), "the number of trials is not negative"),
            Domain::PositiveProbability => (
                value.gt(0) & value.le(1),
                "the chance is above 0 and at most 1",
            ),
            Domain::UpToFirst => (
                value.ge(0) & value.le(arguments[0]),
                "the marked items and the draws are between 0 and the total",
            ),
            Domain::Weights => {
                check_weights(value, checks, line);
                continue;
            }
            Domain::Probability => (
                value.ge(0) & value.le(1),
                "the probability is between 0 and 1",
            ),
            Domain::AboveFirst => (
                value.gt(arguments[0]),
                "the distribution's range is not empty",
            ),
        };
        require(checks, condition, what, line);
    }
}

fn check_weights(weights: Term, checks: &mut Vec<Check>, line: usize) {
    let (j, range) = (Term::fresh_index(&[weights]), [Term::int(0), weights.len()]);
    let over = |op, body| Term::bind(op, j, &range, body);
    let weight = weights.select(j);
    require(
        checks,
        over(&Op::Forall, weight.ge(0)),
        "no weight is negative",
        line,
    );
    // With no negative weight, each of these implies the last, and any may be the easiest to show.
    let first = weights.len().gt(0) & weights.select(range[0]).gt(0);
    let positive = first | over(&Op::Exists, weight.gt(0)) | over(&Op::Sum, weight).gt(0);
    require(checks, positive, "the weights have a positive total", line);
}

/// Puts `body` in a scope only if something leaves it.
fn enclose(label: usize, body: Vec<Stmt>) -> Vec<Stmt> {
    let mut left = false;
    super::visit(&body, &mut |stmt| {
        left |= matches!(stmt, Stmt::Leave(to) if *to == label)
    });
    if left {
        vec![Stmt::Scope(label, body)]
    } else {
        body
    }
}

fn count_writes(body: &[ast::Stmt], writes: &mut Map<VarId, usize>) {
    for stmt in body {
        match &stmt.kind {
            StmtKind::Assign(target, _) => *writes.entry(target.variable).or_default() += 1,
            StmtKind::Sample { targets, .. } => targets
                .iter()
                .for_each(|t| *writes.entry(t.variable).or_default() += 1),
            StmtKind::If(_, then, otherwise) => [then, otherwise]
                .iter()
                .for_each(|b| count_writes(b, writes)),
            StmtKind::While { body, .. } | StmtKind::For { body, .. } => count_writes(body, writes),
            StmtKind::Assert(_) | StmtKind::Break | StmtKind::Return => {}
        }
    }
}
