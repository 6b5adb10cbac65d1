//! One entry for each distribution.

use super::{Arguments, Distribution, Domain, Parameter};
use crate::types::Type;

const fn parameter(name: &'static str, ty: Type, domain: Domain) -> Parameter {
    Parameter { name, ty, domain }
}

pub static ALL: &[Distribution] = &[
    Distribution {
        name: "bernoulli",
        arguments: Arguments::List(&[parameter("p", Type::REAL, Domain::Probability)]),
        result: Some(Type::BOOL),
    },
    Distribution {
        name: "uniform",
        arguments: Arguments::Range(&[
            parameter("a", Type::INT, Domain::Any),
            parameter("b", Type::INT, Domain::AboveFirst),
        ]),
        result: Some(Type::INT),
    },
    Distribution {
        name: "uniform",
        arguments: Arguments::Set,
        result: None,
    },
    Distribution {
        name: "uniform_real",
        arguments: Arguments::List(&[
            parameter("a", Type::REAL, Domain::Any),
            parameter("b", Type::REAL, Domain::AboveFirst),
        ]),
        result: Some(Type::REAL),
    },
    Distribution {
        name: "binomial",
        arguments: Arguments::List(&[
            parameter("n", Type::INT, Domain::NonNegative),
            parameter("p", Type::REAL, Domain::Probability),
        ]),
        result: Some(Type::INT),
    },
    Distribution {
        name: "laplace",
        arguments: Arguments::List(&[
            parameter("m", Type::REAL, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::REAL),
    },
    Distribution {
        name: "discrete_laplace",
        arguments: Arguments::List(&[
            parameter("m", Type::INT, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::INT),
    },
    Distribution {
        name: "exponential",
        arguments: Arguments::List(&[
            parameter("m", Type::REAL, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::REAL),
    },
    Distribution {
        name: "discrete_exponential",
        arguments: Arguments::List(&[
            parameter("m", Type::INT, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::INT),
    },
    Distribution {
        name: "gaussian",
        arguments: Arguments::List(&[
            parameter("m", Type::REAL, Domain::Any),
            parameter("s", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::REAL),
    },
    Distribution {
        name: "discrete_gaussian",
        arguments: Arguments::List(&[
            parameter("m", Type::INT, Domain::Any),
            parameter("s", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::INT),
    },
    Distribution {
        name: "gumbel",
        arguments: Arguments::List(&[
            parameter("m", Type::REAL, Domain::Any),
            parameter("b", Type::REAL, Domain::Positive),
        ]),
        result: Some(Type::REAL),
    },
];
