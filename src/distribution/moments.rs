//! The means of a few functions of a sample `v`, and of its distance `d` from the centre.

/// An s-expression over the parameters' names, which is the mean or a bound on it where `when` holds.
#[derive(Clone, Copy, Debug)]
pub struct Mean {
    pub value: &'static str,
    pub when: &'static str,
    /// Otherwise `value` is only an upper bound.
    pub exact: bool,
}

/// A coin and a set need none, since their cases give the mean of any term.
#[derive(Debug)]
pub struct Moments {
    /// Of `d`.
    pub first: Option<Mean>,
    /// Of `d²`.
    pub second: Option<Mean>,
    /// Of `exp(t·d)`.
    pub generating: Option<Mean>,
    /// The chance of `v < x`, for an `x` of the sample's type.
    pub below: Option<Mean>,
}

const fn exactly(value: &'static str) -> Option<Mean> {
    exactly_when("true", value)
}

const fn exactly_when(when: &'static str, value: &'static str) -> Option<Mean> {
    let exact = true;
    Some(Mean { value, when, exact })
}

const fn at_most_when(when: &'static str, value: &'static str) -> Option<Mean> {
    let exact = false;
    Some(Mean { value, when, exact })
}

const SHARE_BELOW: Option<Mean> = exactly("(ite (<= x a) 0 (ite (<= b x) 1 (/ (- x a) (- b a))))");
const EXPONENTIAL_BELOW: Option<Mean> = exactly("(ite (<= x m) 0 (- 1 (exp (/ (- m x) b))))");

pub const NONE: Moments = Moments {
    first: None,
    second: None,
    generating: None,
    below: None,
};

pub const UNIFORM: Moments = Moments {
    first: exactly("0"),
    second: exactly("(/ (- (* (- b a) (- b a)) 1) 12)"),
    generating: None,
    below: SHARE_BELOW,
};

pub const UNIFORM_REAL: Moments = Moments {
    first: exactly("0"),
    second: exactly("(/ (* (- b a) (- b a)) 12)"),
    generating: exactly_when(
        "(not (= t 0))",
        "(/ (- (exp (/ (* t (- b a)) 2)) (exp (/ (* t (- a b)) 2))) (* t (- b a)))",
    ),
    below: SHARE_BELOW,
};

pub const BINOMIAL: Moments = Moments {
    first: exactly("0"),
    second: exactly("(* n p (- 1 p))"),
    generating: exactly("(* (exp (- (* t n p))) (pow (+ (- 1 p) (* p (exp t))) n))"),
    // Only the ends of the range have a closed form.
    below: exactly_when(
        "(or (<= x 2) (<= n x))",
        "(ite (<= x 0) 0 (ite (= x 1) (pow (- 1 p) n) (ite (< n x) 1
            (ite (= x 2) (+ (pow (- 1 p) n) (* n p (pow (- 1 p) (- n 1)))) (- 1 (pow p n))))))",
    ),
};

pub const LAPLACE: Moments = Moments {
    first: exactly("0"),
    second: exactly("(* 2 b b)"),
    generating: exactly_when("(< (* (abs t) b) 1)", "(inv (- 1 (* t t b b)))"),
    below: exactly("(ite (<= x m) (/ (exp (/ (- x m) b)) 2) (- 1 (/ (exp (/ (- m x) b)) 2)))"),
};

pub const DISCRETE_LAPLACE: Moments = Moments {
    first: exactly("0"),
    second: exactly("(/ (* 2 (exp (/ -1 b))) (pow (- 1 (exp (/ -1 b))) 2))"),
    generating: exactly_when(
        "(< (* (abs t) b) 1)",
        "(/ (pow (- 1 (exp (/ -1 b))) 2) (* (- 1 (exp (- t (/ 1 b)))) (- 1 (exp (- (- t) (/ 1 b))))))",
    ),
    below: exactly(
        "(ite (<= x m) (/ (exp (/ (- x (+ m 1)) b)) (+ 1 (exp (/ -1 b))))
            (- 1 (/ (exp (/ (- m x) b)) (+ 1 (exp (/ -1 b))))))",
    ),
};

pub const EXPONENTIAL: Moments = Moments {
    first: exactly("b"),
    second: exactly("(* 2 b b)"),
    generating: exactly_when("(< (* t b) 1)", "(inv (- 1 (* t b)))"),
    below: EXPONENTIAL_BELOW,
};

pub const DISCRETE_EXPONENTIAL: Moments = Moments {
    first: exactly("(inv (- (exp (/ 1 b)) 1))"),
    second: exactly("(/ (+ (exp (/ 1 b)) 1) (pow (- (exp (/ 1 b)) 1) 2))"),
    generating: exactly_when(
        "(< (* t b) 1)",
        "(/ (- 1 (exp (/ -1 b))) (- 1 (exp (- t (/ 1 b)))))",
    ),
    below: EXPONENTIAL_BELOW,
};

pub const GAUSSIAN: Moments = Moments {
    first: exactly("0"),
    second: exactly("(* s s)"),
    generating: exactly("(exp (/ (* t t s s) 2))"),
    below: None,
};

/// The spread bounds the generating function, and so its second derivative at 0.
pub const DISCRETE_GAUSSIAN: Moments = Moments {
    first: exactly("0"),
    second: at_most_when("true", "(* s s)"),
    generating: at_most_when("true", "(exp (/ (* t t s s) 2))"),
    below: None,
};

/// Euler's constant γ and `γ² + π²/6` are rounded up. The generating function is
/// `Γ(1 - t·b) = Γ(2 - t·b) / (1 - t·b)`, and `Γ` is at most 1 between 1 and 2.
pub const GUMBEL: Moments = Moments {
    first: at_most_when("true", "(* 0.57722 b)"),
    second: at_most_when("true", "(* 1.97812 b b)"),
    generating: at_most_when("(and (<= 0 t) (< (* t b) 1))", "(inv (- 1 (* t b)))"),
    below: exactly("(exp (- (exp (/ (- m x) b))))"),
};

pub const POISSON: Moments = Moments {
    first: exactly("0"),
    second: exactly("rate"),
    generating: exactly("(exp (* rate (- (exp t) (+ 1 t))))"),
    below: exactly_when(
        "(<= x 3)",
        "(ite (<= x 0) 0 (* (exp (- rate))
            (ite (= x 1) 1 (ite (= x 2) (+ 1 rate) (+ 1 rate (/ (* rate rate) 2))))))",
    ),
};

/// The centre is 1, so `d` counts the failures.
pub const GEOMETRIC: Moments = Moments {
    first: exactly("(- (inv chance) 1)"),
    second: exactly("(/ (* (- 1 chance) (- 2 chance)) (* chance chance))"),
    generating: exactly_when(
        "(< (* (- 1 chance) (exp t)) 1)",
        "(/ chance (- 1 (* (- 1 chance) (exp t))))",
    ),
    below: exactly("(ite (<= x 1) 0 (- 1 (pow (- 1 chance) (- (floor x) 1))))"),
};

/// A convex function has no greater mean than it has with replacement (Hoeffding 1963, theorem 4).
/// That bounds `exp(t·d)`, and in the limit the chance of 0.
pub const HYPERGEOMETRIC: Moments = Moments {
    first: exactly("0"),
    second: exactly(
        "(/ (* draws marked (- total marked) (- total draws)) (* total total (- total 1)))",
    ),
    generating: at_most_when(
        "true",
        "(* (exp (- (/ (* t draws marked) total)))
            (pow (+ (- 1 (/ marked total)) (* (/ marked total) (exp t))) draws))",
    ),
    below: at_most_when(
        "(<= x 1)",
        "(ite (<= x 0) 0 (pow (- 1 (/ marked total)) draws))",
    ),
};
