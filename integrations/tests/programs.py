"""Programs that several tests use."""

RELEASE = """\
proc release(x: real, eps: real, p: real) -> (y: real)
    requires eps > 0 && 0 < p <= 1
    ensures abs(y - x) <= log(1 / p) / eps except with probability p
{
    y ~ laplace(x, 1 / eps);
}
"""

COIN = """\
proc coin(bias: real) -> (heads: bool)
    requires 3 * bias == 1
    ensures heads except with probability 0.25
{
    heads ~ bernoulli(bias);
}
"""

GAP = """\
extern proc sensor(p: real) -> (error: real)
    requires 0 < p <= 1
    ensures abs(error) <= 1 except with probability p;
proc gap(p: real) -> (d: real)
    requires 0 < p <= 1
    ensures abs(d) <= 2 except with probability p
{
    var a ~ sensor(p);
    var b ~ sensor(p);
    d = a - b;
}
"""

VECTOR = """\
proc vector(q: [real], eps: real, p: real) -> (a: [real])
    requires len(q) >= 1 && eps > 0 && 0 < p <= 1
    ensures forall j in 0..len(q): abs(a[j] - q[j]) <= ? except with probability p
{
    a = array(len(q), 0.0);
    for i in 0..len(q) {
        a[i] ~ laplace(q[i],
                       1 / eps);
    }
}
"""

TWICE = """\
proc twice(x: real, eps: real, p: real) -> (z: real)
    requires eps > 0 && 0 < p <= 1
    ensures abs(z - 2 * x) <= 2 * log(1 / p) / eps except with probability p
{
    z ~ release(x, eps, p);
    z = 2 * z;
}
"""
