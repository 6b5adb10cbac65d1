//! Expressions as the interpreter holds them.

use super::value::Value;
use crate::syntax::ast::{Binder, Expr, ExprKind, Operator, Span, VarId};
use crate::types::Type;

/// Where a variable lives. For the procedure being run, it is the variable's [`VarId`].
pub type Slot = usize;

#[derive(Debug)]
pub struct Node {
    pub kind: Kind,
    /// The operands; for a binder, the start, the end and the body.
    pub children: Vec<Node>,
    pub ty: Type,
    pub span: Span,
    /// Whether the inputs alone settle its value.
    pub fixed: bool,
    /// Where that value is kept from one run to the next.
    pub cache: Option<usize>,
}

#[derive(Debug)]
pub enum Kind {
    Constant(Value),
    Variable(Slot),
    Apply(Operator),
    Bind(Binder, Slot),
    Hole,
}

impl Node {
    /// One that has no place in the source.
    pub fn synthetic(kind: Kind, children: Vec<Node>, ty: Type) -> Node {
        Node {
            kind,
            children,
            ty,
            span: Span::default(),
            fixed: false,
            cache: None,
        }
    }

    pub fn operator(&self) -> Option<Operator> {
        match self.kind {
            Kind::Apply(operator) => Some(operator),
            _ => None,
        }
    }

    /// The variable that it binds.
    pub fn bound_slot(&self) -> Option<Slot> {
        match self.kind {
            Kind::Bind(_, slot) => Some(slot),
            _ => None,
        }
    }

    /// This node, then everything below it.
    pub fn descendants(&self) -> impl Iterator<Item = &Node> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children.iter().rev());
            Some(node)
        })
    }

    pub fn reads(&self) -> impl Iterator<Item = Slot> {
        self.descendants().filter_map(|node| match node.kind {
            Kind::Variable(slot) => Some(slot),
            _ => None,
        })
    }

    /// The terms that it adds up, each with whether it is added or taken away.
    /// The terms of an order comparison are those of its greater side less its lesser.
    pub fn terms(&self) -> Vec<(bool, &Node)> {
        let signs: &[bool] = match self.operator() {
            Some(Operator::Add) => &[true, true],
            Some(Operator::Subtract | Operator::Greater | Operator::GreaterEqual) => &[true, false],
            Some(Operator::Less | Operator::LessEqual) => &[false, true],
            Some(Operator::Negate) => &[false],
            _ => return vec![(true, self)],
        };
        let signed = signs.iter().zip(&self.children);
        signed
            .flat_map(|(&outer, child)| {
                child
                    .terms()
                    .into_iter()
                    .map(move |(inner, term)| (inner == outer, term))
            })
            .collect()
    }

    pub fn is_order_comparison(&self) -> bool {
        use Operator::{Greater, GreaterEqual, Less, LessEqual};
        matches!(
            self.operator(),
            Some(Less | LessEqual | Greater | GreaterEqual)
        )
    }
}

/// Turns the expressions of one procedure into nodes.
pub struct Lowering<'a> {
    /// The slot of the procedure's first variable.
    pub offset: Slot,
    /// The variables that are the same in every run.
    pub fixed: &'a [VarId],
    /// How many cache entries have been given out.
    pub cached: &'a mut usize,
}

impl Lowering<'_> {
    pub fn lower(&mut self, expr: &Expr) -> Node {
        self.within(expr, &mut Vec::new()).0
    }

    /// Also gives the outermost scope that the value depends on: 0 for the state, `k` for the
    /// `k`th enclosing binder, and `usize::MAX` for none.
    fn within(&mut self, expr: &Expr, binders: &mut Vec<VarId>) -> (Node, usize) {
        let (mut scope, mut lowered) = (usize::MAX, Vec::new());
        let kind = match &expr.kind {
            ExprKind::Bool(truth) => Kind::Constant(Value::Bool(*truth)),
            ExprKind::Number(x) => Kind::Constant(x.clone().into()),
            ExprKind::Hole => Kind::Hole,
            ExprKind::Variable(id) => {
                if !self.fixed.contains(id) {
                    scope = binders
                        .iter()
                        .position(|bound| bound == id)
                        .map_or(0, |k| k + 1);
                }
                Kind::Variable(self.offset + id)
            }
            ExprKind::Apply(operator, operands) => {
                lowered.extend(operands.iter().map(|operand| self.within(operand, binders)));
                Kind::Apply(*operator)
            }
            ExprKind::Bind {
                binder,
                variable,
                start,
                end,
                body,
            } => {
                lowered.extend([self.within(start, binders), self.within(end, binders)]);
                binders.push(*variable);
                let (body, inner) = self.within(body, binders);
                lowered.push((
                    body,
                    if inner < binders.len() {
                        inner
                    } else {
                        usize::MAX
                    },
                ));
                binders.pop();
                Kind::Bind(*binder, self.offset + variable)
            }
        };
        let scope = lowered
            .iter()
            .fold(scope, |scope, child| scope.min(child.1));
        let fixed = scope == usize::MAX;
        let cache = (fixed && !lowered.is_empty()).then_some(*self.cached);
        *self.cached += usize::from(cache.is_some());
        let children = lowered.into_iter().map(|child| child.0).collect();
        (
            Node {
                kind,
                children,
                ty: expr.ty,
                span: expr.span,
                fixed,
                cache,
            },
            scope,
        )
    }
}
