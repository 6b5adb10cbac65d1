//! Distribution functions straight from their definitions, for tests to hold the rest against.

use statrs::distribution::{Binomial, DiscreteCDF, Hypergeometric, Poisson};
use statrs::function::erf::erfc;

use super::{Arguments, Distribution};

/// `Pr[v <= t]`. A `bool` is 0 or 1.
pub fn cdf(distribution: &Distribution, p: &[f64], t: f64) -> f64 {
    let standard = || (t - p[0]) / p[1];
    let over_integers = |weight: &dyn Fn(f64) -> f64| {
        let reach = (60.0 * p[1]) as i32 + 2;
        let noises = (-reach..=reach).map(f64::from);
        let below = noises.clone().filter(|d| p[0] + d <= t);
        below.map(|d| weight(d / p[1])).sum::<f64>() / noises.map(|d| weight(d / p[1])).sum::<f64>()
    };
    match distribution.name {
        _ if matches!(distribution.arguments, Arguments::Set) => {
            let distinct = (0..p.len()).filter(|&i| !p[..i].contains(&p[i]));
            distinct.clone().filter(|&i| p[i] <= t).count() as f64 / distinct.count() as f64
        }
        "bernoulli" | "binomial" | "poisson" | "geometric" | "hypergeometric" if t < 0.0 => 0.0,
        "poisson" | "hypergeometric" if p[0] == 0.0 => 1.0,
        "poisson" => Poisson::new(p[0]).unwrap().cdf(t as u64),
        "geometric" => 1.0 - (1.0 - p[0]).powf(t.floor()),
        "hypergeometric" => {
            let law = Hypergeometric::new(p[0] as u64, p[1] as u64, p[2] as u64);
            law.unwrap().cdf(t as u64)
        }
        "categorical" => p.iter().take((t + 1.0) as usize).sum::<f64>() / p.iter().sum::<f64>(),
        "bernoulli" => 1.0 - p[0] * f64::from(t < 1.0),
        "binomial" => Binomial::new(p[1], p[0] as u64).unwrap().cdf(t as u64),
        "uniform" => ((t.floor() + 1.0 - p[0]) / (p[1] - p[0])).clamp(0.0, 1.0),
        "uniform_real" => ((t - p[0]) / (p[1] - p[0])).clamp(0.0, 1.0),
        "laplace" if t < p[0] => standard().exp() / 2.0,
        "laplace" => 1.0 - (-standard()).exp() / 2.0,
        "exponential" => 1.0 - (-standard().max(0.0)).exp(),
        "gaussian" => erfc(-standard() / 2f64.sqrt()) / 2.0,
        "gumbel" => (-(-standard()).exp()).exp(),
        "discrete_laplace" => over_integers(&|z| (-z.abs()).exp()),
        "discrete_exponential" => over_integers(&|z| if z < 0.0 { 0.0 } else { (-z).exp() }),
        "discrete_gaussian" => over_integers(&|z| (-z * z / 2.0).exp()),
        name => panic!("`{name}` has no reference distribution function"),
    }
}

/// Valid arguments, from the edges of each domain and from its middle.
pub fn example_arguments(distribution: &Distribution) -> Vec<Vec<f64>> {
    use super::Domain::{AboveFirst, Any, NonNegative, Positive, Probability};
    let listed: &[&[f64]] = match distribution.name {
        _ if matches!(distribution.arguments, Arguments::Set) => &[&[3.0], &[1.0, -2.5, 1.0, 7.0]],
        "poisson" => &[&[0.0], &[0.125], &[7.0], &[60.5]],
        "geometric" => &[&[0.125], &[0.75], &[1.0]],
        "hypergeometric" => &[
            &[0.0, 0.0, 0.0],
            &[1.0, 1.0, 1.0],
            &[8.0, 2.0, 3.0],
            &[8.0, 6.0, 7.0],
            &[8.0, 3.0, 8.0],
            &[160.0, 20.0, 50.0],
        ],
        "categorical" => &[
            &[2.5],
            &[0.0, 3.0, 0.0, 1.0, 0.0],
            &[0.015625, 8.0, 0.5, 8.0],
        ],
        _ => &[],
    };
    if !listed.is_empty() {
        return listed.iter().map(|it| it.to_vec()).collect();
    }
    let mut lists = vec![vec![]];
    for parameter in distribution.parameters() {
        let values: &[f64] = match parameter.domain {
            Any => &[0.0, -3.0],
            Positive => &[0.25, 1.0, 6.5],
            NonNegative => &[0.0, 7.0, 200.0],
            Probability => &[0.0, 0.125, 0.75, 1.0],
            AboveFirst => &[1.0, 10.0],
            domain => panic!("the examples of {domain:?} are listed by law"),
        };
        let extended = |list: &Vec<f64>| {
            values
                .iter()
                .map(|&x| [list, &[x][..]].concat())
                .collect::<Vec<_>>()
        };
        lists = lists.iter().flat_map(extended).collect();
    }
    lists
}

/// Statements that draw `v`.
pub fn drawing(distribution: &Distribution, arguments: &[f64]) -> String {
    let words: Vec<String> = arguments.iter().map(f64::to_string).collect();
    let (before, list) = match distribution.arguments {
        _ if distribution.is_weighted() => {
            let cells = words
                .iter()
                .enumerate()
                .map(|(k, it)| format!("w[{k}] = {it};"));
            let array = format!("var w = array({}, 0.0);", words.len());
            (array + &cells.collect::<String>(), "w".to_owned())
        }
        Arguments::List(_) => (String::new(), words.join(", ")),
        Arguments::Range(_) => (String::new(), words.join("..")),
        Arguments::Set => (String::new(), format!("{{{}}}", words.join(", "))),
    };
    format!("{before} var v ~ {}({list});", distribution.name)
}
