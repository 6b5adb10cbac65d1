//! One entry for each distribution.

use super::{Arguments, Distribution, Domain, Law, Parameter, laws, samplers};
use crate::types::Type;

const fn parameter(name: &'static str, ty: Type, domain: Domain) -> Parameter {
    Parameter { name, ty, domain }
}

pub static ALL: &[Distribution] = &[
    Distribution {
        name: "bernoulli",
        arguments: Arguments::List(&[parameter("p", Type::REAL, Domain::Probability)]),
        result: Some(Type::BOOL),
        sample: samplers::bernoulli,
        law: Law::Discrete(laws::bernoulli),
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
    },
    Distribution {
        name: "uniform",
        arguments: Arguments::Set,
        result: None,
        sample: samplers::choice,
        law: Law::Choice,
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
    },
];
