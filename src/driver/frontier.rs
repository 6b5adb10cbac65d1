//! Bisection for the weakest number that will do as the limit of an input.

use crate::number::{Interval, Rat, to_f64};
use crate::search::Design;
use crate::solver::SolverError;
use crate::term::Term;
use crate::types::Type;

/// The factors by which a limit is weakened until it fails. A gain below the first is not worth a search.
const STRIDES: [f64; 14] = [
    1.01, 1.1, 1.5, 2.0, 4.0, 4.0, 16.0, 16.0, 16.0, 16.0, 256.0, 256.0, 256.0, 256.0,
];
/// Bisection ends when the two ends are within this share of each other.
const PRECISION: f64 = 0.004;
const MAX_BISECTIONS: usize = 24;
const DIGITS: usize = 4;
/// Integers up to this are found exactly.
const SMALL: f64 = 1e4;

type Test<'t, T = bool> = &'t mut dyn FnMut(f64) -> Result<T, SolverError>;

/// The values that a limit can take.
#[derive(Clone, Copy)]
pub struct Numbers {
    /// 1 if a greater limit is a stronger one, and otherwise -1.
    pub direction: f64,
    pub is_whole: bool,
    /// What the other conditions allow.
    range: [f64; 2],
}

impl Numbers {
    pub fn new(design: &Design) -> Numbers {
        let direction = design.direction();
        let [weak, strong] = design.ends().map(|it| design.constant(it?));
        let far = direction * f64::INFINITY;
        let [weak, strong] = [weak.unwrap_or(-far), strong.unwrap_or(far)];
        Numbers {
            direction,
            is_whole: design.input.ty() == Type::INT,
            range: [weak.min(strong), weak.max(strong)],
        }
    }

    /// The next value on the strong side that is short to write.
    pub fn rounded(&self, value: f64) -> f64 {
        let outward = value * self.direction;
        let rounded = match Rat::try_from(outward - 1e-12 * outward.abs()) {
            Ok(exact) if self.is_whole => to_f64(&exact.ceil().into()),
            Ok(exact) => to_f64(&Interval::point(exact).rounded(DIGITS).hi),
            Err(_) => outward,
        };
        (rounded * self.direction)
            .max(self.range[0])
            .min(self.range[1])
    }

    pub fn term(&self, value: f64) -> Term {
        Term::number(crate::number::parse(&value.to_string()).unwrap_or_default())
    }

    /// `value` made stronger by `factor`, or weaker if that is below 1. An integer moves by at least 1.
    fn moved(&self, value: f64, factor: f64) -> f64 {
        let sign = self.direction * (factor - 1.0).signum();
        let scaled = value * factor.powf(self.direction * value.signum());
        let stepped = value + sign * f64::from(self.is_whole || value == 0.0);
        self.rounded(sign * (sign * scaled).max(sign * stepped))
    }

    /// Some value that passes, from 1 towards the strong end. It gives up where `test` cannot tell.
    pub fn first(&self, test: Test<Option<bool>>) -> Result<Option<f64>, SolverError> {
        let mut value = self.rounded(1.0);
        for _ in 0..MAX_BISECTIONS {
            let next = self.moved(value, 4.0);
            match test(value)? {
                Some(true) => return Ok(Some(value)),
                Some(false) if next != value => value = next,
                _ => break,
            }
        }
        Ok(None)
    }

    /// A value that passes, a little stronger than one that failed.
    pub fn retreat(&self, mut value: f64, test: Test) -> Result<Option<f64>, SolverError> {
        for &factor in &STRIDES[..5] {
            value = self.moved(value, factor);
            if test(value)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// The weakest value that is found to pass, given that `good` does. Each that passes is weaker than the last.
    pub fn push(&self, mut good: f64, test: Test) -> Result<f64, SolverError> {
        for (k, factor) in STRIDES.into_iter().enumerate() {
            match self.moved(good, factor.recip()) {
                next if next == good => break,
                next if test(next)? => good = next,
                _ if k == 0 && !self.is_whole => break,
                bad => return self.bisect(good, bad, test),
            }
        }
        Ok(good)
    }

    fn bisect(&self, mut good: f64, mut bad: f64, test: Test) -> Result<f64, SolverError> {
        for _ in 0..MAX_BISECTIONS {
            let is_exact = self.is_whole && good.abs() <= SMALL;
            let middle = self.rounded(good.midpoint(bad));
            if middle == good
                || middle == bad
                || (!is_exact && (good - bad).abs() <= PRECISION * good.abs())
            {
                break;
            }
            *(if test(middle)? { &mut good } else { &mut bad }) = middle;
        }
        Ok(good)
    }
}
