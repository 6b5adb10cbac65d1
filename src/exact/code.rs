//! A program compiled for one case of its inputs: a list of instructions over numbered slots.

use super::case::Case;
use super::expression::{Evaluator, Expression};
use super::value::Value;
use crate::distribution::Distribution;
use crate::program::{Check, Program, Site, Source, Stmt};
use crate::term::{Map, Op, Term};

/// Nodes of all expressions together. Inlining can double a program at each level.
const MAX_SIZE: usize = 1 << 20;
/// The work for one term over the inputs.
const TERM_WORK: u64 = 1 << 22;

/// Why a program cannot be enumerated.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unfit {
    #[error("it calls `{0}`, whose body is not at hand")]
    Call(String),
    #[error("it is too long once its calls are inlined")]
    TooLong,
    #[error("it has no closed form")]
    Uncounted,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Assign(usize, Expression),
    /// An array's slot, an index and a value.
    Write(usize, Expression, Expression),
    /// A run fails unless it holds. The postcondition has no `Check` of its own.
    Check(Expression, Option<Check>),
    Draw(usize, &'static Distribution, Vec<Expression>),
    /// Jumps if the condition is false.
    Unless(Expression, usize),
    Jump(usize),
    Skip,
    Halt,
}

pub struct Code {
    pub instructions: Vec<Instruction>,
    pub slots: usize,
    /// The first instruction of the postcondition.
    pub end: usize,
    /// The results that the postcondition is about, with their slots.
    pub results: Vec<(Term, usize)>,
    /// The slots of the inputs, if they were not fixed.
    pub inputs: Vec<(Term, usize)>,
}

/// What the variables of one run of one procedure stand for.
type Frame = Map<Term, Expression>;

#[derive(Default)]
struct Compiler<'a> {
    callees: &'a [Program],
    instructions: Vec<Instruction>,
    slots: usize,
    size: usize,
    /// The slots of the enclosing binders, the innermost last.
    indices: Vec<usize>,
    /// For each open scope, the jumps that leave it.
    exits: Vec<(usize, Vec<usize>)>,
    folder: Evaluator,
}

fn inputs(program: &Program, case: &Case) -> Frame {
    let known = |&input: &Term| (input, Expression::Constant(case.value(input)));
    program.inputs.iter().map(known).collect()
}

/// A value that holds that of `term` on every input of `case`.
pub fn evaluate(term: Term, case: &Case) -> Value {
    let mut compiler = Compiler::default();
    let known = |input| (input, Expression::Constant(case.value(input)));
    match compiler.term(term, &mut term.vars().into_iter().map(known).collect()) {
        Ok(expression) => Evaluator::new(compiler.slots, TERM_WORK).value(&expression),
        Err(_) => Value::any(),
    }
}

impl Code {
    /// `callees` have the bodies behind its calls.
    pub fn new(program: &Program, callees: &[Program], case: Option<&Case>) -> Result<Code, Unfit> {
        let mut compiler = Compiler {
            callees,
            ..Compiler::default()
        };
        let frame = &mut case.map(|it| inputs(program, it)).unwrap_or_default();
        compiler.block(program, &program.body, frame)?;
        let end = compiler.instructions.len();
        compiler.checks(&program.post_defined, frame)?;
        let post = compiler.term(program.post, frame)?;
        compiler.emit(Instruction::Check(post, None));
        compiler.emit(Instruction::Halt);
        let shown = program
            .results
            .iter()
            .filter(|&&it| program.post.mentions(it));
        let open = program.inputs.iter().filter(|_| case.is_none());
        Ok(Code {
            results: shown.map(|&it| (it, compiler.slot(it, frame))).collect(),
            inputs: open.map(|&it| (it, compiler.slot(it, frame))).collect(),
            instructions: compiler.instructions,
            slots: compiler.slots,
            end,
        })
    }
}

impl Compiler<'_> {
    fn emit(&mut self, instruction: Instruction) -> usize {
        self.instructions.push(instruction);
        self.instructions.len() - 1
    }

    /// Points the jump at `from` to the next instruction.
    fn land(&mut self, from: usize) {
        let here = self.instructions.len();
        if let Instruction::Unless(_, to) | Instruction::Jump(to) = &mut self.instructions[from] {
            *to = here;
        }
    }

    /// Of a variable that is no input. No statement assigns an input of the claim.
    fn slot(&mut self, variable: Term, frame: &mut Frame) -> usize {
        if let Some(Expression::Slot(slot)) = frame.get(&variable) {
            return *slot;
        }
        frame.insert(variable, Expression::Slot(self.slots));
        self.slots += 1;
        self.slots - 1
    }

    fn term(&mut self, term: Term, frame: &mut Frame) -> Result<Expression, Unfit> {
        self.size += 1;
        if self.size > MAX_SIZE {
            return Err(Unfit::TooLong);
        }
        Ok(match term.view() {
            (Op::Bool(truth), _) => Expression::Constant(Some(*truth).into()),
            (Op::Number(x), _) => Expression::Constant(x.clone().into()),
            (Op::Var(..), _) => match frame.get(&term) {
                Some(known) => known.clone(),
                None => Expression::Slot(self.slot(term, frame)),
            },
            (Op::Bound(depth), _) => match self.indices.iter().nth_back(*depth as usize) {
                Some(&slot) => Expression::Slot(slot),
                None => Expression::Constant(Value::any()),
            },
            (Op::Whole, &[inner]) => self.term(inner, frame)?,
            (Op::Prefix, _) => Expression::Constant(Value::any()),
            (Op::Implies, &[a, b]) => self.term(!a | b, frame)?,
            (op, &[start, end, body]) if op.binds() => {
                let (start, end) = (self.term(start, frame)?, self.term(end, frame)?);
                let index = self.slots;
                self.slots += 1;
                self.indices.push(index);
                let body = self.term(body, frame)?;
                self.indices.pop();
                Expression::Bind(op, index, Box::new([start, end, body]))
            }
            (op, args) => {
                let args = self.terms(args, frame)?;
                self.applied(op, args)
            }
        })
    }

    fn terms(&mut self, terms: &[Term], frame: &mut Frame) -> Result<Vec<Expression>, Unfit> {
        terms.iter().map(|&it| self.term(it, frame)).collect()
    }

    /// An operator on constants is applied at once.
    fn applied(&mut self, op: &'static Op, args: Vec<Expression>) -> Expression {
        use Op::{Add, Div, Eq, Le, Lt, Max, Min, Mod, Mul, Pow};
        let is_constant = args.iter().all(|it| matches!(it, Expression::Constant(_)));
        let whole = match op {
            Add | Mul | Div | Mod | Pow | Min | Max | Lt | Le | Eq => balanced(op, args),
            _ => Expression::Apply(op, args.into()),
        };
        match is_constant {
            true => Expression::Constant(self.folder.value(&whole)),
            false => whole,
        }
    }

    fn checks(&mut self, checks: &[Check], frame: &mut Frame) -> Result<(), Unfit> {
        for check in checks {
            let condition = self.term(check.condition, frame)?;
            if !matches!(condition, Expression::Constant(Value::Int(1))) {
                self.emit(Instruction::Check(condition, Some(check.clone())));
            }
        }
        Ok(())
    }

    fn block(&mut self, program: &Program, body: &[Stmt], frame: &mut Frame) -> Result<(), Unfit> {
        body.iter()
            .try_for_each(|it| self.statement(program, it, frame))
    }

    fn statement(
        &mut self,
        program: &Program,
        stmt: &Stmt,
        frame: &mut Frame,
    ) -> Result<(), Unfit> {
        match stmt {
            &Stmt::Assign {
                variable, value, ..
            } => {
                let slot = self.slot(variable, frame);
                let instruction = match value.view() {
                    (Op::Store, &[array, index, cell]) if array == variable => {
                        Instruction::Write(slot, self.term(index, frame)?, self.term(cell, frame)?)
                    }
                    _ => Instruction::Assign(slot, self.term(value, frame)?),
                };
                self.emit(instruction);
            }
            Stmt::Check(check) => self.checks(std::slice::from_ref(check), frame)?,
            Stmt::Sample(site) => self.site(&program.sites[*site], frame)?,
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let test = self.unless(*condition, frame)?;
                self.block(program, then, frame)?;
                let skip = (!otherwise.is_empty()).then(|| self.emit(Instruction::Jump(0)));
                self.land(test);
                self.block(program, otherwise, frame)?;
                skip.into_iter().for_each(|it| self.land(it));
            }
            Stmt::Loop(inner) => {
                let head = self.instructions.len();
                self.checks(&inner.checks, frame)?;
                let test = self.unless(inner.condition, frame)?;
                self.block(program, &inner.body, frame)?;
                self.emit(Instruction::Jump(head));
                self.land(test);
            }
            Stmt::Scope(label, body) => {
                self.exits.push((*label, Vec::new()));
                self.block(program, body, frame)?;
                let (_, jumps) = self.exits.pop().expect("the scope is still open");
                jumps.into_iter().for_each(|it| self.land(it));
            }
            Stmt::Leave(label) => {
                let jump = self.emit(Instruction::Jump(0));
                let scope = self.exits.iter_mut().rfind(|it| it.0 == *label);
                scope.expect("a scope encloses it").1.push(jump);
            }
        }
        Ok(())
    }

    fn unless(&mut self, condition: Term, frame: &mut Frame) -> Result<usize, Unfit> {
        let condition = self.term(condition, frame)?;
        Ok(self.emit(Instruction::Unless(condition, 0)))
    }

    fn site(&mut self, site: &Site, frame: &mut Frame) -> Result<(), Unfit> {
        let arguments = self.terms(&site.arguments, frame)?;
        let name = match &site.source {
            Source::Call { callee, .. } => callee,
            Source::Distribution(distribution) => {
                let slot = self.slot(site.values[0], frame);
                self.emit(Instruction::Draw(slot, distribution, arguments));
                return Ok(());
            }
        };
        let callee = self.callees.iter().find(|it| it.name == *name);
        let callee = callee.ok_or_else(|| Unfit::Call(name.clone()))?;
        let mut inner = Frame::default();
        for (&input, argument) in callee.inputs.iter().zip(arguments) {
            if let Expression::Constant(_) = argument {
                inner.insert(input, argument);
            } else {
                let slot = self.slot(input, &mut inner);
                self.emit(Instruction::Assign(slot, argument));
            }
        }
        self.block(callee, &callee.body, &mut inner)?;
        for (&value, &result) in site.values.iter().zip(&callee.results) {
            let (slot, result) = (self.slot(value, frame), self.term(result, &mut inner)?);
            self.emit(Instruction::Assign(slot, result));
        }
        Ok(())
    }
}

/// A long sum or product as a shallow tree.
fn balanced(op: &'static Op, mut args: Vec<Expression>) -> Expression {
    if args.len() == 1 {
        return args.remove(0);
    }
    let second = args.split_off(args.len() / 2);
    Expression::Binary(op, Box::new([balanced(op, args), balanced(op, second)]))
}
