//! Random terms over a few variables, and random values for those.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::number::{self, Rat};
use crate::term::reference::{State, Tree, Value};
use crate::term::{Op, Scope, Term};
use crate::types::Type;

pub const INTEGERS: [&str; 8] = ["0", "1", "-1", "2", "3", "-2", "4", "-3"];
pub const REALS: [&str; 10] = [
    "0", "1", "-1", "2", "1/2", "-1/2", "1/3", "3/2", "-7/3", "6",
];

pub fn variables() -> [Term; 8] {
    let (int, real) = (Type::INT, Type::REAL);
    let scalars = [("n", int), ("m", int), ("x", real), ("y", real)];
    let [n, m, x, y] = scalars.map(|(name, ty)| Term::var(name, ty));
    let arrays = [("a", real), ("c", int), ("g", real.array())];
    let [a, c, g] = arrays.map(|(name, ty)| Term::var(name, ty.array()));
    [n, m, x, y, a, c, g, Term::var("b", Type::BOOL)]
}

pub fn scope() -> Scope {
    variables().map(|it| (it.to_string(), it)).into()
}

pub fn parse(text: &str) -> Term {
    Term::parse(text, &scope()).unwrap()
}

pub struct Random {
    pub rng: Pcg64,
    /// The operators to leave out.
    pub without: &'static [Op],
    binders: u32,
}

impl Random {
    pub fn new(seed: u64) -> Random {
        Random {
            rng: Pcg64::seed_from_u64(seed),
            without: &[],
            binders: 0,
        }
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.rng).unwrap().clone()
    }

    fn number(&mut self, ty: Type) -> Rat {
        let choices = if ty == Type::INT {
            &INTEGERS[..]
        } else {
            &REALS
        };
        number::parse(self.pick(choices)).unwrap()
    }

    fn value(&mut self, ty: Type) -> Value {
        match ty.element() {
            Some(element) => Value::Array {
                length: self.rng.random_range(0..5).into(),
                cells: (-2..5).map(|k| (k.into(), self.value(element))).collect(),
                elsewhere: Box::new(self.value(element)),
            },
            None if ty == Type::BOOL => Value::Bool(self.rng.random()),
            None => self.number(ty).into(),
        }
    }

    pub fn states(&mut self, count: usize) -> Vec<State> {
        let state = |_| {
            variables()
                .map(|it| (it, self.value(it.ty())))
                .into_iter()
                .collect()
        };
        (0..count).map(state).collect()
    }

    fn leaf(&mut self, ty: Type) -> Tree {
        let mut named = variables().to_vec();
        named.retain(|it| it.ty() == ty);
        let op = match self.rng.random_range(0..10) {
            0..3 if ty.is_number() => Op::Number(self.number(ty)),
            0 if ty == Type::BOOL => Op::Bool(self.rng.random()),
            3..8 if ty == Type::INT && self.binders > 0 => {
                Op::Bound(self.rng.random_range(0..self.binders))
            }
            _ => self.pick(&named).op().clone(),
        };
        Tree(op, Vec::new())
    }

    /// A term that fits `ty`.
    pub fn tree(&mut self, ty: Type, depth: u32) -> Tree {
        if depth == 0 || (ty != Type::BOOL && self.rng.random_bool(0.2)) {
            return self.leaf(ty);
        }
        let mut choices = signatures(ty);
        choices.retain(|(op, _)| !self.without.contains(op));
        let (op, types) = self.pick(&choices);
        self.apply(op, &types, depth)
    }

    pub fn apply(&mut self, op: Op, types: &[Type], depth: u32) -> Tree {
        let mut args: Vec<Tree> = Vec::new();
        for (k, &ty) in types.iter().enumerate() {
            let is_body = op.binds() && k + 1 == types.len();
            // Indices and ends stay simple, so that they often meet.
            let simple = ty == Type::INT && !is_body && self.rng.random();
            let depth = if simple { depth.min(2) } else { depth } - 1;
            self.binders += u32::from(is_body);
            let repeat = k > 0 && types[k - 1] == ty && !is_body && self.rng.random_bool(0.1);
            let arg = args.last().filter(|_| repeat).cloned();
            args.push(arg.unwrap_or_else(|| self.tree(ty, depth)));
            self.binders -= u32::from(is_body);
        }
        Tree(op, args)
    }

    /// A formula or a number.
    pub fn scalar(&mut self, depth: u32) -> Tree {
        let ty = self.pick(&[Type::BOOL, Type::INT, Type::REAL]);
        self.tree(ty, depth)
    }
}

/// The operators that give a `ty`, with the types of their arguments. One listed twice is likelier.
fn signatures(ty: Type) -> Vec<(Op, Vec<Type>)> {
    use Op::*;
    let (bool, int, real) = (Type::BOOL, Type::INT, Type::REAL);
    let mut all = vec![(Ite, vec![bool, ty, ty])];
    let mut add = |ops: &[Op], types: &[Type]| {
        all.extend(ops.iter().map(|op| (op.clone(), types.to_vec())));
    };
    if let Some(element) = ty.element() {
        add(&[Store, Store], &[ty, int, element]);
        add(&[Fill], &[int, element]);
        if element == real {
            add(&[Select], &[ty.array(), int]);
        }
    } else if ty == bool {
        add(&[Not], &[bool]);
        add(&[And, Or, Implies, Eq], &[bool, bool]);
        add(&[Le, Lt, Eq], &[int, int]);
        add(&[Le, Lt, Eq], &[real, real]);
        add(&[Forall, Exists], &[int, int, bool]);
    } else {
        add(&[Add, Add, Mul, Mul, Min, Max], &[ty, ty]);
        add(&[Add, Mul], &[ty, int, ty]);
        add(&[Abs], &[ty]);
        add(&[Pow], &[ty, int]);
        add(&[Select, Select, Select], &[ty.array(), int]);
        add(&[Sum], &[int, int, ty]);
        add(&[Prefix], &[int, ty]);
        if ty == int {
            add(&[Div, Mod], &[int, int]);
            add(&[Floor, Ceil], &[real]);
            add(&[Len], &[real.array()]);
        } else {
            add(&[Inv, Inv, Log, Log, Exp, Sqrt], &[real]);
        }
    }
    all
}
