//! Guesses which name was meant.

/// What other languages and papers call our functions, distributions, types and keywords.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("log", &["ln"]),
    ("len", &["length", "size"]),
    ("pow", &["power"]),
    ("ceil", &["ceiling"]),
    ("laplace", &["lap", "laplacian"]),
    ("discrete_laplace", &["dlap"]),
    ("gaussian", &["n", "normal", "norm", "gauss"]),
    ("bernoulli", &["bern", "ber", "flip", "coin"]),
    ("uniform", &["u", "unif", "rand", "randint"]),
    ("exponential", &["exp", "expo"]),
    ("binomial", &["bin", "binom"]),
    ("poisson", &["pois", "po"]),
    ("geometric", &["geom", "geo"]),
    ("hypergeometric", &["hypergeom", "hyper"]),
    ("categorical", &["cat", "choice", "weighted", "multinomial"]),
    ("real", &["float", "double", "f32", "f64", "number"]),
    ("int", &["integer", "nat", "long", "i32", "i64", "usize"]),
    ("bool", &["boolean"]),
    ("proc", &["fn", "def", "func", "function", "procedure"]),
    ("requires", &["pre", "assume", "assumes"]),
    ("ensures", &["post"]),
    ("probability", &["prob"]),
    ("var", &["let", "const", "val", "auto"]),
];

/// The candidate that `written` stands for or is a slip for. The first wins a tie.
pub fn closest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written = written.to_lowercase();
    let length = written.chars().count();
    let tolerance = (length / 3).min(3);
    let synonym = SYNONYMS
        .iter()
        .find(|(_, others)| others.contains(&written.as_str()));
    let distance = |name: &str| match synonym {
        Some((ours, _)) if *ours == name => 0,
        _ if name.chars().count().abs_diff(length) > tolerance => usize::MAX,
        _ => strsim::osa_distance(&written, &name.to_lowercase()),
    };
    let scored = known.into_iter().map(|name| (distance(name), name));
    let (distance, name) = scored.min_by_key(|&(distance, _)| distance)?;
    (distance <= tolerance).then_some(name)
}

/// The help line for [`closest`].
pub fn suggest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    closest(written, known).map(|name| format!("did you mean `{name}`?"))
}
