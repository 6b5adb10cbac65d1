//! A procedure and its callees as a flat list of instructions, so that a run can be paused at a
//! sample and copied.

use super::node::{Kind, Lowering, Node, Slot};
use super::num::Num;
use super::stop::Fault;
use super::value::Value;
use crate::distribution::Distribution;
use crate::syntax::ast::{Expr, File, Operator, Proc, Source, Stmt, StmtKind, Target};
use crate::types::Type;

#[derive(Debug)]
pub struct Code<'a> {
    pub proc: &'a Proc,
    /// The procedure's own come first.
    pub instructions: Vec<Instruction>,
    pub lines: Vec<usize>,
    pub requires: Vec<Node>,
    pub claims: Vec<Goal>,
    /// Nothing recurs, so each variable of each procedure needs just one slot.
    pub slots: usize,
    pub cached: usize,
}

#[derive(Debug)]
pub struct Goal {
    pub post: Node,
    pub bound: Node,
}

#[derive(Debug)]
pub enum Instruction {
    Assign(Place, Node),
    Draw(Site),
    /// Jumps when the condition is false.
    Unless(Node, usize),
    Jump(usize),
    Check(Node, Fault),
    Call(usize),
    Return,
    /// The body of the `extern` with this name.
    Extern(String),
}

#[derive(Debug)]
pub struct Site {
    pub place: Place,
    pub distribution: &'static Distribution,
    pub arguments: Vec<Node>,
}

#[derive(Debug)]
pub struct Place {
    pub slot: Slot,
    pub indices: Vec<Node>,
}

impl Instruction {
    /// The expressions that it evaluates.
    pub fn nodes(&self) -> Vec<&Node> {
        match self {
            Instruction::Assign(place, node) => place.indices.iter().chain([node]).collect(),
            Instruction::Draw(site) => site.place.indices.iter().chain(&site.arguments).collect(),
            Instruction::Unless(node, _) | Instruction::Check(node, _) => vec![node],
            _ => Vec::new(),
        }
    }
}

impl<'a> Code<'a> {
    pub fn new(file: &'a File, index: usize) -> Code<'a> {
        let proc = &file.procs[index];
        let code = Code {
            proc,
            instructions: Vec::new(),
            lines: Vec::new(),
            requires: Vec::new(),
            claims: Vec::new(),
            slots: 0,
            cached: 0,
        };
        let mut compiler = Compiler {
            file,
            code,
            procs: Vec::new(),
            current: 0,
            line: 0,
            breaks: Vec::new(),
        };
        compiler.include(index);
        compiler.code.requires = proc
            .requires
            .iter()
            .map(|expr| compiler.lower(expr))
            .collect();
        for claim in &proc.claims {
            let post = compiler.lower(&claim.post);
            let bound = claim
                .bound
                .as_ref()
                .map_or_else(|| constant(Num::ZERO), |expr| compiler.lower(expr));
            compiler.code.claims.push(Goal { post, bound });
        }
        compiler.bodies();
        compiler.code
    }

    pub fn sites(&self) -> impl Iterator<Item = &Site> {
        self.instructions
            .iter()
            .filter_map(|instruction| match instruction {
                Instruction::Draw(site) => Some(site),
                _ => None,
            })
    }
}

struct Compiler<'a> {
    file: &'a File,
    code: Code<'a>,
    /// The procedures met so far, by index in the file, with the slot of their first variable.
    procs: Vec<(usize, Slot)>,
    /// An index into `procs`.
    current: usize,
    line: usize,
    /// The jumps out of the innermost loop, which wait for its end.
    breaks: Vec<usize>,
}

impl Compiler<'_> {
    fn include(&mut self, index: usize) -> usize {
        self.procs
            .iter()
            .position(|known| known.0 == index)
            .unwrap_or_else(|| {
                self.procs.push((index, self.code.slots));
                self.code.slots += self.file.procs[index].variables.len();
                self.procs.len() - 1
            })
    }

    fn bodies(&mut self) {
        let mut entries = Vec::new();
        while let Some(&(index, offset)) = self.procs.get(entries.len()) {
            self.current = entries.len();
            entries.push(self.code.instructions.len());
            let proc = &self.file.procs[index];
            for &id in &proc.results {
                let ty = proc.variables[id].ty;
                self.set(
                    offset + id,
                    Node::synthetic(Kind::Constant(Value::initial(ty)), vec![], ty),
                );
            }
            match &proc.body {
                Some(body) => self.block(body),
                None => _ = self.emit(Instruction::Extern(proc.name.clone())),
            }
            self.emit(Instruction::Return);
        }
        for instruction in &mut self.code.instructions {
            if let Instruction::Call(callee) = instruction {
                *callee = entries[*callee];
            }
        }
    }

    fn lower(&mut self, expr: &Expr) -> Node {
        self.lower_in(self.current, expr)
    }

    fn lower_in(&mut self, proc: usize, expr: &Expr) -> Node {
        let fixed = if proc == 0 {
            &self.code.proc.inputs[..]
        } else {
            &[]
        };
        Lowering {
            offset: self.procs[proc].1,
            fixed,
            cached: &mut self.code.cached,
        }
        .lower(expr)
    }

    fn place(&mut self, target: &Target) -> Place {
        let indices = target
            .indices
            .iter()
            .map(|index| self.lower(index))
            .collect();
        Place {
            slot: self.procs[self.current].1 + target.variable,
            indices,
        }
    }

    fn emit(&mut self, instruction: Instruction) -> usize {
        self.code.instructions.push(instruction);
        self.code.lines.push(self.line);
        self.code.lines.len() - 1
    }

    fn set(&mut self, slot: Slot, node: Node) {
        self.emit(Instruction::Assign(
            Place {
                slot,
                indices: Vec::new(),
            },
            node,
        ));
    }

    /// Points an earlier jump at the next instruction.
    fn land(&mut self, jump: usize) {
        let here = self.code.instructions.len();
        if let Instruction::Unless(_, to) | Instruction::Jump(to) =
            &mut self.code.instructions[jump]
        {
            *to = here;
        }
    }

    fn block(&mut self, statements: &[Stmt]) {
        for statement in statements {
            self.line = statement.span.line;
            self.statement(&statement.kind);
        }
    }

    fn statement(&mut self, statement: &StmtKind) {
        match statement {
            StmtKind::Assign(target, expr) => {
                let assign = Instruction::Assign(self.place(target), self.lower(expr));
                self.emit(assign);
            }
            StmtKind::Sample {
                targets,
                source,
                arguments,
                ..
            } => {
                let arguments = arguments.iter().map(|expr| self.lower(expr)).collect();
                match *source {
                    Source::Call(callee) => self.call(targets, callee, arguments),
                    Source::Distribution(distribution) => {
                        let place = self.place(&targets[0]);
                        self.emit(Instruction::Draw(Site {
                            place,
                            distribution,
                            arguments,
                        }));
                    }
                }
            }
            StmtKind::If(condition, then, otherwise) => {
                let condition = self.lower(condition);
                let mut skip = self.emit(Instruction::Unless(condition, 0));
                self.block(then);
                if !otherwise.is_empty() {
                    let leave = self.emit(Instruction::Jump(0));
                    self.land(skip);
                    self.block(otherwise);
                    skip = leave;
                }
                self.land(skip);
            }
            StmtKind::While {
                condition, body, ..
            } => {
                let condition = self.lower(condition);
                self.repeat(condition, body, None);
            }
            StmtKind::For {
                counter,
                start,
                end,
                body,
                ..
            } => {
                let (counter, limit) = (self.procs[self.current].1 + counter, self.code.slots);
                self.code.slots += 1;
                for (slot, expr) in [(counter, start), (limit, end)] {
                    let node = self.lower(expr);
                    self.set(slot, node);
                }
                let ends = vec![variable(counter, Type::INT), variable(limit, Type::INT)];
                let condition = Node::synthetic(Kind::Apply(Operator::Less), ends, Type::BOOL);
                self.repeat(condition, body, Some(counter));
            }
            StmtKind::Assert(condition) => {
                let condition = self.lower(condition);
                self.emit(Instruction::Check(condition, Fault::Assertion));
            }
            StmtKind::Break => {
                let jump = self.emit(Instruction::Jump(0));
                self.breaks.push(jump);
            }
            StmtKind::Return => _ = self.emit(Instruction::Return),
        }
    }

    fn repeat(&mut self, condition: Node, body: &[Stmt], counter: Option<Slot>) {
        let head = self.emit(Instruction::Unless(condition, 0));
        let outer = std::mem::replace(&mut self.breaks, vec![head]);
        self.block(body);
        if let Some(counter) = counter {
            let operands = vec![variable(counter, Type::INT), constant(Num::ONE)];
            self.set(
                counter,
                Node::synthetic(Kind::Apply(Operator::Add), operands, Type::INT),
            );
        }
        self.emit(Instruction::Jump(head));
        for jump in std::mem::replace(&mut self.breaks, outer) {
            self.land(jump);
        }
    }

    fn call(&mut self, targets: &[Target], index: usize, arguments: Vec<Node>) {
        let (callee, included) = (&self.file.procs[index], self.include(index));
        let offset = self.procs[included].1;
        for (id, argument) in callee.inputs.iter().zip(arguments) {
            self.set(offset + id, argument);
        }
        for condition in &callee.requires {
            let condition = self.lower_in(included, condition);
            self.emit(Instruction::Check(condition, Fault::Requires));
        }
        self.emit(Instruction::Call(included));
        for (target, &id) in targets.iter().zip(&callee.results) {
            let place = self.place(target);
            self.emit(Instruction::Assign(
                place,
                variable(offset + id, callee.variables[id].ty),
            ));
        }
    }
}

fn variable(slot: Slot, ty: Type) -> Node {
    Node::synthetic(Kind::Variable(slot), Vec::new(), ty)
}

fn constant(x: Num) -> Node {
    Node::synthetic(Kind::Constant(Value::Number(x)), Vec::new(), Type::INT)
}
