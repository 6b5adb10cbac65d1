//! Mechanisms with every kind of noise, whose claims are the union bound or a slip away from it.

use rand::RngExt;
use serde_json::json;

use crate::case::{Case, Rng, pick};

/// A draw around `M` that lies from `M - below` to `M + above`, except with probability `F`.
#[derive(Clone, Copy)]
struct Noise {
    draw: &'static str,
    ty: &'static str,
    below: &'static str,
    above: &'static str,
}

const fn symmetric(draw: &'static str, ty: &'static str, radius: &'static str) -> Noise {
    Noise {
        draw,
        ty,
        below: radius,
        above: radius,
    }
}

const NOISES: &[Noise] = &[
    symmetric("laplace(M, b)", "real", "b * log(1 / F)"),
    symmetric("laplace(M, 2 * b)", "real", "2 * b * log(1 / F)"),
    symmetric("discrete_laplace(M, b)", "int", "b * log(2 / F)"),
    symmetric("discrete_laplace(M, b)", "int", "(b * log(1 / F) + 0.5)"),
    symmetric("gaussian(M, b)", "real", "b * sqrt(2 * log(1 / F))"),
    symmetric("discrete_gaussian(M, b)", "int", "b * sqrt(2 * log(2 / F))"),
    symmetric("uniform_real(M - b, M + b)", "real", "b * (1 - F)"),
    symmetric("uniform(M - 2..M + 3)", "int", "2"),
    Noise {
        draw: "exponential(M, b)",
        ty: "real",
        below: "0",
        above: "b * log(1 / F)",
    },
    Noise {
        draw: "discrete_exponential(M, b)",
        ty: "int",
        below: "0",
        above: "b * log(1 / F)",
    },
    Noise {
        draw: "gumbel(M, b)",
        ty: "real",
        below: "b * log(log(4 / F))",
        above: "b * log(2 / F)",
    },
];

/// `LOW` and `HIGH` stand for the noise's radii, `DRAW<m>` for a draw around `m`, `RANGE` for the
/// indices, and `TYPE` for the type of the data.
#[derive(Clone, Copy)]
struct Shape {
    results: &'static str,
    post: &'static str,
    /// How many samples share the bound.
    samples: &'static str,
    body: &'static str,
}

const SHAPES: &[Shape] = &[
    Shape {
        results: "a: TYPE",
        post: "-LOW <= a - q[0] <= HIGH",
        samples: "1",
        body: "a ~ DRAW<q[0]>;\n",
    },
    Shape {
        results: "a: TYPE",
        post: "-2 * LOW <= a - q[0] <= 2 * HIGH",
        samples: "2",
        body: "var first ~ DRAW<q[0]>;\na ~ DRAW<first>;\n",
    },
    Shape {
        results: "a: [TYPE]",
        post: "forall j in 0..len(q): -LOW <= a[j] - q[j] <= HIGH",
        samples: "len(q)",
        body: "a = q;\nfor i in RANGE {\na[i] ~ DRAW<q[i]>;\n}\n",
    },
    Shape {
        results: "a: [TYPE]",
        post: "!exists j in 0..len(q): a[j] > q[j] + HIGH",
        samples: "len(q)",
        body: "a = q;\nfor i in RANGE {\nif q[i] > 0 {\nvar z ~ DRAW<0>;\na[i] = q[i] + z;\n} else {\na[i] ~ DRAW<q[i]>;\n}\n}\n",
    },
    Shape {
        results: "",
        post: "true",
        samples: "len(q)",
        body: "for i in RANGE {\nvar a ~ DRAW<q[i]>;\nassert q[i] - LOW <= a <= q[i] + HIGH;\n}\n",
    },
    Shape {
        results: "s: TYPE",
        post: "s - (sum j in 0..len(q): q[j]) <= len(q) * HIGH",
        samples: "len(q)",
        body: "for i in RANGE {\nvar a ~ DRAW<q[i]>;\ns = s + a;\n}\n",
    },
    Shape {
        results: "best: int, top: TYPE",
        post: "forall j in 0..len(q): q[best] >= q[j] - LOW - HIGH",
        samples: "len(q)",
        body: "for i in RANGE {\nvar a ~ DRAW<q[i]>;\nif i == 0 || a > top {\nbest = i;\ntop = a;\n}\n}\n",
    },
    Shape {
        results: "hit: int",
        post: "hit != -1 ==> q[hit] >= -HIGH",
        samples: "len(q)",
        body: "hit = -1;\nfor i in RANGE {\nvar a ~ DRAW<q[i]>;\nif a > 0 {\nhit = i;\nbreak;\n}\n}\n",
    },
    Shape {
        results: "hit: int",
        post: "hit != -1 ==> q[hit] >= -LOW - HIGH",
        samples: "(len(q) + 1)",
        body: "hit = -1;\nvar t ~ DRAW<0>;\nfor i in RANGE {\nvar a ~ DRAW<q[i]>;\nif a > t {\nhit = i;\nreturn;\n}\n}\n",
    },
    Shape {
        results: "top: TYPE",
        post: "top <= HIGH",
        samples: "len(q) * len(q)",
        body: "for i in RANGE {\nfor k in RANGE {\nvar a ~ DRAW<0>;\ntop = max(top, a);\n}\n}\n",
    },
];

/// Replacements in the claim or the program, with whether the claim surely still holds.
const EDITS: &[(&str, &str, bool)] = &[
    ("", "", true),
    ("", "", true),
    ("", "", true),
    ("", "", true),
    ("HIGH", "(1.01 * HIGH)", true),
    ("LOW", "(LOW + 1)", true),
    ("probability p", "probability 1.01 * p", true),
    ("HIGH", "(0.999 * HIGH)", false),
    ("HIGH", "(0.8 * HIGH)", false),
    ("LOW", "(0.7 * LOW)", false),
    ("probability p", "probability 0.999 * p", false),
    ("probability p", "probability p / 2", false),
    ("SAMPLES", "1", false),
    ("RANGE", "0..len(q) + 1", false),
    ("RANGE", "1..len(q)", false),
    ("b > 0", "b >= 0", false),
];

fn fill_draws(body: &str, draw: &str) -> String {
    let mut parts = body.split("DRAW<");
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| {
        let (mean, rest) = part.split_once('>').unwrap();
        text + &draw.replace('M', mean) + rest
    })
}

pub fn generate(rng: &mut Rng) -> Case {
    let (noise, shape, (from, to, sound)) =
        (pick(rng, NOISES), pick(rng, SHAPES), pick(rng, EDITS));
    let radii = |text: &str, share: &str| {
        let radius = |formula: &str| format!("({})", formula.replace('F', share));
        text.replace("LOW", &radius(noise.below))
            .replace("HIGH", &radius(noise.above))
            .replace("TYPE", noise.ty)
    };
    let finish = |text: &str| {
        let samples = if from == "SAMPLES" { to } else { shape.samples };
        radii(&text.replace(from, to), &format!("(p / ({samples}))")).replace("RANGE", "0..len(q)")
    };
    let (callees, draw) = if rng.random_bool(0.25) {
        let callee = format!(
            "proc release(m: TYPE, b: real, f: real) -> (v: TYPE) requires b > 0 && 0 < f <= 1\n\
             ensures -LOW <= v - m <= HIGH except with probability f\n{{ v ~ {}; }}\n",
            noise.draw.replace('M', "m")
        );
        (
            radii(&callee, "f"),
            format!("release(M, b, p / ({}))", shape.samples),
        )
    } else {
        (String::new(), noise.draw.to_owned())
    };
    let Shape { results, post, .. } = shape;
    let header = format!(
        "(q: [TYPE], b: real, p: real) -> ({results})\nrequires len(q) >= 1 && b > 0 && 0 < p <= 0.9\n\
         ensures {post} except with probability p"
    );
    let inputs = [
        json!({"q": [0], "b": 1, "p": 0.37}),
        json!({"q": [3, 0, 0], "b": 0.6, "p": 0.1}),
        json!({"q": [-5, -5, -5, -5, -5, -5], "b": 2, "p": 0.6}),
    ];
    Case {
        family: "union bound",
        callees,
        header: finish(&header),
        body: finish(&fill_draws(shape.body, &draw)),
        holds: sound.then_some(true),
        inputs: inputs.map(|input| (input, None)).into(),
    }
}
