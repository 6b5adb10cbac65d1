//! One entry for each distribution.

use super::{
    Arguments, Axioms, Distribution, Domain, Law, Parameter, Side, Spread, Tail, laws, moments,
    samplers,
};
use crate::types::Type;

const fn parameter(name: &'static str, ty: Type, domain: Domain) -> Parameter {
    Parameter { name, ty, domain }
}

const BOTH: &[Side] = &[Side::Both];
const EITHER: &[Side] = &[Side::Above, Side::Below];

/// The continuous and the discrete exponential have the same axioms.
const EXPONENTIAL: Axioms = Axioms {
    support: "(>= v m)",
    centre: "m",
    tails: &[Tail {
        name: "upper",
        sides: &[Side::Above],
        radius: "(* b (log (/ 1 f)))",
        when: "true",
        strict: true,
        cost: "(exp (- (/ r b)))",
    }],
    spread: None,
    flat: false,
};

pub static ALL: &[Distribution] = &[
    Distribution {
        name: "bernoulli",
        arguments: Arguments::List(&[parameter("p", Type::REAL, Domain::Probability)]),
        result: Some(Type::BOOL),
        sample: samplers::bernoulli,
        law: Law::Discrete(laws::bernoulli),
        moments: moments::NONE,
        axioms: Axioms {
            support: "true",
            centre: "p",
            tails: &[],
            spread: Some(Spread::Gaussian("1/4")),
            flat: false,
        },
    },
    Distribution {
        name: "uniform",
        arguments: Arguments::Range(&[
            parameter("a", Type::INT, Domain::Any),
            parameter("b", Type::INT, Domain::AboveFirst),
        ]),
        result: Some(Type::INT),
        sample: samplers::uniform,
        law: Law::Discrete(laws::uniform),
        moments: moments::UNIFORM,
        axioms: Axioms {
            support: "(and (<= a v) (< v b))",
            centre: "(/ (+ a b -1) 2)",
            tails: &[],
            spread: Some(Spread::Gaussian("(/ (pow (- b (+ a 1)) 2) 4)")),
            flat: true,
        },
    },
    Distribution {
        name: "uniform",
        arguments: Arguments::Set,
        result: None,
        sample: samplers::choice,
        law: Law::Choice,
        moments: moments::NONE,
        axioms: Axioms {
            support: "true",
            centre: "0",
            tails: &[],
            spread: None,
            flat: false,
        },
    },
    Distribution {
        name: "uniform_real",
        arguments: Arguments::List(&[
            parameter("a", Type::REAL, Domain::Any),
            parameter("b", Type::REAL, Domain::AboveFirst),
        ]),
        result: Some(Type::REAL),
        sample: samplers::uniform_real,
        law: Law::Continuous {
            above: laws::uniform_real,
            window: (0.0, 1.0),
        },
        moments: moments::UNIFORM_REAL,
        axioms: Axioms {
            support: "(and (< a v) (< v b))",
            centre: "(/ (+ a b) 2)",
            tails: &[],
            spread: Some(Spread::Gaussian("(/ (pow (- b a) 2) 4)")),
            flat: true,
        },
    },
    Distribution {
        name: "binomial",
        arguments: Arguments::List(&[
            parameter("n", Type::INT, Domain::NonNegative),
            parameter("p", Type::REAL, Domain::Probability),
        ]),
        result: Some(Type::INT),
        sample: samplers::binomial,
        law: Law::Discrete(laws::binomial),
        moments: moments::BINOMIAL,
        axioms: Axioms {
            support: "(and (<= 0 v) (<= v n))",
            centre: "(* n p)",
            tails: &[
                Tail {
                    name: "hoeffding",
                    sides: EITHER,
                    radius: "(sqrt (/ (* n (log (/ 1 f))) 2))",
                    when: "true",
                    strict: false,
                    cost: "(exp (/ (* -2 r r) n))",
                },
                Tail {
                    name: "hoeffding_strict",
                    sides: EITHER,
                    radius: "(sqrt (/ (* n (log (/ 1 f))) 2))",
                    when: "(> n 0)",
                    strict: true,
                    cost: "(exp (/ (* -2 r r) n))",
                },
            ],
            spread: Some(Spread::Gaussian("(/ n 4)")),
            flat: false,
        },
    },
    Distribution {
        name: "laplace",
        arguments: Arguments::List(&[
            parameter("m", Type::REAL, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::REAL),
        sample: samplers::laplace,
        law: Law::Continuous {
            above: laws::laplace,
            window: (-128.0, 128.0),
        },
        moments: moments::LAPLACE,
        axioms: Axioms {
            support: "true",
            centre: "m",
            tails: &[
                Tail {
                    name: "two_sided",
                    sides: BOTH,
                    radius: "(* b (log (/ 1 f)))",
                    when: "true",
                    strict: true,
                    cost: "(exp (- (/ r b)))",
                },
                Tail {
                    name: "one_sided",
                    sides: EITHER,
                    radius: "(* b (log (/ 1 (* 2 f))))",
                    when: "true",
                    strict: true,
                    cost: "(/ (exp (- (/ r b))) 2)",
                },
            ],
            spread: Some(Spread::Laplace("b")),
            flat: false,
        },
    },
    Distribution {
        name: "discrete_laplace",
        arguments: Arguments::List(&[
            parameter("m", Type::INT, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::INT),
        sample: samplers::discrete_laplace,
        law: Law::Discrete(laws::discrete_laplace),
        moments: moments::DISCRETE_LAPLACE,
        axioms: Axioms {
            support: "true",
            centre: "m",
            tails: &[
                Tail {
                    name: "half_wider",
                    sides: BOTH,
                    radius: "(+ (* b (log (/ 1 f))) 1/2)",
                    when: "true",
                    strict: false,
                    cost: "(exp (/ (- 1/2 r) b))",
                },
                Tail {
                    name: "doubled",
                    sides: BOTH,
                    radius: "(* b (log (/ 2 f)))",
                    when: "true",
                    strict: true,
                    cost: "(* 2 (exp (- (/ r b))))",
                },
                Tail {
                    name: "two_sided",
                    sides: BOTH,
                    radius: "(* b (log (/ 2 (* f (+ 1 (exp (/ -1 b)))))))",
                    when: "true",
                    strict: true,
                    cost: "(/ (* 2 (exp (- (/ r b)))) (+ 1 (exp (/ -1 b))))",
                },
                Tail {
                    name: "one_sided",
                    sides: EITHER,
                    radius: "(* b (log (/ 1 f)))",
                    when: "true",
                    strict: true,
                    cost: "(exp (- (/ r b)))",
                },
                Tail {
                    name: "one_sided_tight",
                    sides: EITHER,
                    radius: "(* b (log (/ 1 (* f (+ 1 (exp (/ -1 b)))))))",
                    when: "true",
                    strict: true,
                    cost: "(/ (exp (- (/ r b))) (+ 1 (exp (/ -1 b))))",
                },
            ],
            spread: Some(Spread::Laplace("b")),
            flat: false,
        },
    },
    Distribution {
        name: "exponential",
        arguments: Arguments::List(&[
            parameter("m", Type::REAL, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::REAL),
        sample: samplers::exponential,
        law: Law::Continuous {
            above: laws::exponential,
            window: (0.0, 128.0),
        },
        moments: moments::EXPONENTIAL,
        axioms: EXPONENTIAL,
    },
    Distribution {
        name: "discrete_exponential",
        arguments: Arguments::List(&[
            parameter("m", Type::INT, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::INT),
        sample: samplers::discrete_exponential,
        law: Law::Discrete(laws::discrete_exponential),
        moments: moments::DISCRETE_EXPONENTIAL,
        axioms: EXPONENTIAL,
    },
    Distribution {
        name: "gaussian",
        arguments: Arguments::List(&[
            parameter("m", Type::REAL, Domain::Any),
            parameter("s", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::REAL),
        sample: samplers::gaussian,
        law: Law::Continuous {
            above: laws::gaussian,
            window: (-16.0, 16.0),
        },
        moments: moments::GAUSSIAN,
        axioms: Axioms {
            support: "true",
            centre: "m",
            tails: &[
                Tail {
                    name: "two_sided",
                    sides: BOTH,
                    radius: "(* s (sqrt (* 2 (log (/ 1 f)))))",
                    when: "true",
                    strict: true,
                    cost: "(exp (- (/ (* r r) (* 2 s s))))",
                },
                Tail {
                    name: "one_sided",
                    sides: EITHER,
                    radius: "(* s (sqrt (* 2 (log (/ 1 (* 2 f))))))",
                    when: "(<= f 1/2)",
                    strict: true,
                    cost: "(/ (exp (- (/ (* r r) (* 2 s s)))) 2)",
                },
                Tail {
                    name: "chernoff",
                    sides: EITHER,
                    radius: "(* s (sqrt (* 2 (log (/ 1 f)))))",
                    when: "true",
                    strict: true,
                    cost: "(exp (- (/ (* r r) (* 2 s s))))",
                },
            ],
            spread: Some(Spread::Gaussian("(* s s)")),
            flat: false,
        },
    },
    Distribution {
        name: "discrete_gaussian",
        arguments: Arguments::List(&[
            parameter("m", Type::INT, Domain::Any),
            parameter("s", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::INT),
        sample: samplers::discrete_gaussian,
        law: Law::Discrete(laws::discrete_gaussian),
        moments: moments::DISCRETE_GAUSSIAN,
        axioms: Axioms {
            support: "true",
            centre: "m",
            tails: &[Tail {
                name: "one_sided",
                sides: EITHER,
                radius: "(* s (sqrt (* 2 (log (/ 1 f)))))",
                when: "true",
                strict: true,
                cost: "(exp (- (/ (* r r) (* 2 s s))))",
            }],
            spread: Some(Spread::Gaussian("(* s s)")),
            flat: false,
        },
    },
    Distribution {
        name: "gumbel",
        arguments: Arguments::List(&[
            parameter("m", Type::REAL, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::REAL),
        sample: samplers::gumbel,
        law: Law::Continuous {
            above: laws::gumbel,
            window: (-8.0, 120.0),
        },
        moments: moments::GUMBEL,
        axioms: Axioms {
            support: "true",
            centre: "m",
            tails: &[
                Tail {
                    name: "upper",
                    sides: &[Side::Above],
                    radius: "(* b (log (/ 1 f)))",
                    when: "true",
                    strict: true,
                    cost: "(exp (- (/ r b)))",
                },
                Tail {
                    name: "lower",
                    sides: &[Side::Below],
                    radius: "(* b (log (log (/ 1 f))))",
                    when: "true",
                    strict: true,
                    cost: "(exp (- (exp (/ r b))))",
                },
            ],
            spread: None,
            flat: false,
        },
    },
];
