//! Partial fractions in an exponential.

use crate::number::Rat;
use crate::term::Term;
use crate::term::reference::{State, approximate, truth};
use crate::theory::normalize;
use crate::types::Type;

#[test]
fn fractions_in_an_exponential_keep_their_value_and_cancel() {
    let [u, k] = ["u", "k"].map(|it| Term::var(it, Type::REAL));
    let e = u.exp();
    let same = [
        ((e - 1) / (e + 1), -(e + 1).inv() * 2 + 1),
        ((e * e - 1) / (e - 1) / (e + 1), Term::int(1)),
        ((e - 1).inv() - (e + k - 1).inv(), k / (e - 1) / (e + k - 1)),
        (e * e * 3 / (e * 3 + k), e - k * e / (e * 3 + k)),
    ];
    for (left, right) in same {
        assert!(normalize(left - right).poly.is_zero(), "{left}");
        for [x, y] in [[-2, 3], [1, -5], [3, 1]] {
            let state = State::from_iter([(u, Rat::from(x).into()), (k, Rat::from(y).into())]);
            let form = normalize(left).poly.to_term();
            assert!((approximate(form, &state) - approximate(left, &state)).abs() < 1e-9);
        }
    }
    // At `u = 0` the quotient is 0, so cancelling needs a divisor that is not.
    let needs = Term::all(normalize(e / (e - 1)).needs.iter().copied());
    let zero = State::from_iter([(u, Rat::ZERO.into())]);
    assert_ne!(truth(needs, &zero), Some(true));
}
