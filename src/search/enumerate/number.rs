//! A short decimal for a `?`, in a claim whose numbers are given.

use dashu_base::Abs;

use super::bisection::{Bracket, DIGITS, Probe, is_close};
use super::closed::Progress;
use super::{Enumerated, Length};
use crate::exact::{Case, Formula, Level, Model, Obstacle, Watch, Worst, evaluate};
use crate::interrupt;
use crate::number::{self, Interval, Rat};
use crate::program::{Program, hole};
use crate::proof::Proved;
use crate::search::Search;
use crate::solver::SolverError;
use crate::term::{Op, Term};
use crate::types::Type;

/// A number is tight if one that is less by so many percent is false: after the first try, and for a radius after any.
const CLOSE: u8 = 1;
const CLOSE_ENOUGH: u8 = 4;
/// The ration of a bisection at one level.
const LEVEL_STEPS: u64 = 2_500_000;
/// A chance that is known exactly is written as a fraction, up to this many bits.
const SHORT_FRACTION: usize = 24;
/// A formula is kept if it exceeds the number by at most this many thousandths on the worst input:
/// where that is the only input, and where it may be better on others.
const FORMULA_MARGINS: [u32; 2] = [1, 40];
/// What is added to the radius of single inputs, in thousandths, for a proof over a range of them.
const SLACKS: [(u32, Level); 4] = [
    (0, Level::Coarse),
    (10, Level::Coarse),
    (30, Level::Finest),
    (100, Level::Finest),
];

/// A value for a `?`, which is yet to be proved.
pub struct Number {
    pub value: Rat,
    /// Whether a value that is a little less is known to be false.
    pub is_tight: bool,
    /// Whether `requires` fixes every input that matters.
    pub is_fixed: bool,
    /// The inputs that need it most.
    worst: Case,
}

fn raised(value: &Rat, thousandths: u32) -> Rat {
    value + value.clone().abs() * Rat::from(thousandths) / Rat::from(1000)
}

impl Number {
    /// Whether no other answer can be less.
    pub fn is_least(&self, program: &Program) -> bool {
        self.is_tight && self.is_fixed && program.bound != hole() && bracket(program).is_whole
    }

    /// Whether it is clearly less than `formula`, or as good and much shorter.
    pub fn beats(&self, formula: Term) -> bool {
        let is_long = |it: &Rat| number::bits(it) > SHORT_FRACTION && !it.is_int();
        let limit = raised(&self.value, FORMULA_MARGINS[usize::from(!self.is_fixed)]);
        (self.is_tight && formula.as_number().is_some_and(is_long))
            || (evaluate(formula, &self.worst).range().hi).is_none_or(|it| it > limit)
    }

    fn least_in(bracket: Bracket, worst: &Case) -> Option<Number> {
        Some(Number {
            is_tight: bracket.is_within(CLOSE_ENOUGH),
            value: bracket.holds?,
            is_fixed: true,
            worst: worst.clone(),
        })
    }
}

/// Whether each comparison with the `?` is of an integer.
pub fn bounds_integers(program: &Program) -> bool {
    let tests = (program.post).find(|it| *it.op() == Op::Le && it.args()[1] == hole());
    tests.iter().all(|it| it.args()[0].ty() == Type::INT)
}

fn bracket(program: &Program) -> Bracket {
    Bracket {
        is_whole: bounds_integers(program),
        ..Bracket::default()
    }
}

/// `program` with a number in place of its `?`.
pub fn with_number(program: &Program, value: &Rat) -> Program {
    let [post, bound] =
        [program.post, program.bound].map(|it| it.replace(hole(), Term::number(value.clone())));
    Program {
        post,
        bound,
        ..program.clone()
    }
}

/// The claim's bound, if it is positive and the same throughout the case.
fn fixed_bound(program: &Program, case: &Case) -> Option<Rat> {
    let Interval { lo, hi } = evaluate(program.bound, case).range().bounded()?;
    (lo > Rat::ZERO && hi <= raised(&lo, 1)).then_some(lo)
}

fn least_bound(formula: &mut Formula) -> Result<Option<Number>, Obstacle> {
    let (mut best, mut progress) = (None, Progress::new());
    for level in Level::all() {
        let worst = formula.worst(level, None, None)?;
        let value = match worst.lower == worst.upper && number::bits(&worst.upper) <= SHORT_FRACTION
        {
            true => worst.upper.clone(),
            false => Interval::point(worst.upper.clone()).rounded(DIGITS).hi,
        };
        let (is_tight, is_fixed) = (is_close(&worst.lower, &value, CLOSE), formula.is_fixed());
        let goes_on = !is_tight && progress.goes_on(&worst.lower, &worst.upper);
        if value < Rat::ONE && (is_fixed || is_tight) {
            best = Some(Number {
                value,
                is_tight,
                is_fixed,
                worst: worst.at,
            });
        }
        if !goes_on {
            break;
        }
    }
    Ok(best)
}

/// For a case in which the chance is the same throughout.
fn least_radius(
    model: &Model,
    case: &Case,
    target: &Rat,
    watch: Watch,
) -> Result<Option<Number>, Obstacle> {
    let (mut formula, mut bracket) = (Formula::new(model, case, watch)?, bracket(&model.program));
    for level in Level::all() {
        let probe = |radius: &Rat| {
            let Worst { lower, upper, .. } = formula.worst(level, Some(radius), Some(target))?;
            Ok::<_, Obstacle>(match () {
                () if upper <= *target => Probe::Holds,
                () if lower > *target => Probe::Fails,
                () if (upper - lower) * Rat::from(2) > Rat::ONE && level > Level::Coarse => {
                    Probe::Hopeless
                }
                () => Probe::Open,
            })
        };
        let goes_on =
            interrupt::ration(LEVEL_STEPS, || bracket.narrow(probe)).unwrap_or(Ok(false))?;
        let percent = if level == Level::Coarse {
            CLOSE
        } else {
            CLOSE_ENOUGH
        };
        if !goes_on || bracket.is_within(percent) || bracket.holds.is_none() {
            break;
        }
    }
    Ok(Number::least_in(bracket, case))
}

/// The greatest radius that a few single inputs need, with the slack that it takes to cover all the others.
fn least_radius_throughout(
    model: &Model,
    formula: &mut Formula,
    target: &Rat,
    watch: Watch,
) -> Result<Option<Number>, Obstacle> {
    let mut needed = Vec::new();
    for point in formula.landmarks() {
        needed.extend(least_radius(model, &point, target, watch)?);
    }
    let Some(most) = needed.into_iter().max_by_key(|it| it.value.clone()) else {
        return Ok(None);
    };
    for (slack, level) in SLACKS {
        let mut value = Interval::point(raised(&most.value, slack))
            .rounded(DIGITS)
            .hi;
        if bracket(&model.program).is_whole {
            value = value.ceil().into();
        }
        if formula.worst(level, Some(&value), Some(target))?.upper <= *target {
            return Ok(Some(Number {
                value,
                is_fixed: false,
                ..most
            }));
        }
    }
    Ok(None)
}

impl Search<'_> {
    /// In closed form, and if the inputs that matter are confined.
    pub fn computed_number(&mut self, program: &Program) -> Result<Option<Number>, SolverError> {
        let (model, case) = self.model(program);
        let target = fixed_bound(program, &case);
        if target.is_none() && program.bound != hole() {
            return Ok(None);
        }
        let found = self.watching(|watch| {
            let mut formula = Formula::new(&model, &case, watch)?;
            match &target {
                _ if !formula.is_confined() => Ok(None),
                None => least_bound(&mut formula),
                Some(target) if formula.is_fixed() => least_radius(&model, &case, target, watch),
                Some(target) => least_radius_throughout(&model, &mut formula, target, watch),
            }
        })?;
        Ok(found.flatten())
    }

    /// A radius, by one enumeration for each that is tried, if `requires` fixes the inputs that matter.
    pub fn enumerated_radius(&mut self, program: &Program) -> Result<Option<Number>, SolverError> {
        let ((_, case), mut bracket) = (self.model(program), bracket(program));
        if fixed_bound(program, &case).is_none()
            || !self.is_fixed(&with_number(program, &Rat::ZERO))
        {
            return Ok(None);
        }
        bracket.narrow(|radius| {
            let found = self.enumerate(&with_number(program, radius), Length::Short)?;
            Ok::<_, SolverError>(match found {
                Enumerated::Proved(_) => Probe::Holds,
                Enumerated::Exceeded(_) => Probe::Fails,
                Enumerated::Unfinished(_) if radius.is_zero() => Probe::Hopeless,
                _ => Probe::Open,
            })
        })?;
        Ok(Number::least_in(bracket, &case))
    }

    /// By whichever way found the number in it.
    pub fn prove_number(&mut self, program: &Program) -> Result<Option<Proved>, SolverError> {
        if let Enumerated::Proved(proved) = self.compute(program, Level::LAST)? {
            return Ok(Some(proved));
        }
        Ok(match self.enumerate(program, Length::Medium)? {
            Enumerated::Proved(proved) => Some(proved),
            _ => None,
        })
    }
}
