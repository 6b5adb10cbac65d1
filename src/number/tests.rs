use dashu_base::Abs;
use rand::{RngExt, SeedableRng};

use super::*;

type Function = fn(&Interval) -> Option<Interval>;

fn rat(text: &str) -> Rat {
    parse(text).unwrap()
}

fn point(text: &str) -> Interval {
    Interval::point(rat(text))
}

fn holds(enclosure: &Interval, x: &Rat) -> bool {
    enclosure.lo <= *x && *x <= enclosure.hi
}

#[test]
fn enclosures_are_tight_around_values_known_to_fifty_digits() {
    let (log, exp, sqrt): (Function, Function, Function) =
        (Interval::log, Interval::exp, Interval::sqrt);
    let tail: Function = |x| Some(x.normal_tail());
    let pow: Function = |x| x.pow(&5_000_001.into());
    for (function, x, value) in [
        (
            log,
            "2",
            "6.9314718055994530941723212145817656807550013436026e-1",
        ),
        (
            log,
            "0.05",
            "-2.9957322735539909934352235761425407756766016229890e+0",
        ),
        (
            log,
            "1.00000000000000000001",
            "9.9999999999999999999500000000000000000003333333333e-21",
        ),
        (
            log,
            "0.51",
            "-6.7334455326376559639120305457307617496650940684905e-1",
        ),
        (
            log,
            "3e200",
            "4.6161563088747724649499353617379536722486778828358e+2",
        ),
        (
            exp,
            "1",
            "2.7182818284590452353602874713526624977572470937000e+0",
        ),
        (
            exp,
            "-1e-9",
            "9.9999999900000000049999999983333333337499999999167e-1",
        ),
        (
            exp,
            "-700.5",
            "5.9801961186397912064121073304951000479807728926414e-305",
        ),
        (
            exp,
            "300",
            "1.9424263952412559365842088360176992193662086219516e+130",
        ),
        (
            sqrt,
            "2",
            "1.4142135623730950488016887242096980785696718753769e+0",
        ),
        (
            sqrt,
            "3e-101",
            "5.4772255750516611345696978280080213395274469499798e-51",
        ),
        (
            tail,
            "-2",
            "9.7724986805182079279971736283346656252822377629832e-1",
        ),
        (
            tail,
            "0.1",
            "4.6017216272297101853459538176081791698593771631023e-1",
        ),
        (
            tail,
            "1.96",
            "2.4997895148220434136584269040837190022499779061883e-2",
        ),
        (
            tail,
            "5",
            "2.8665157187919391167375233287464535385442301361189e-7",
        ),
        (
            tail,
            "5.01",
            "2.7215017728558163722687983869634249384338945227239e-7",
        ),
        (
            tail,
            "38",
            "2.8854283600687843083509704815669040946618177729456e-316",
        ),
        (
            pow,
            "0.9999998",
            "3.6787933080761426208994752455926694169267674414189e-1",
        ),
        (
            pow,
            "-1.00001",
            "-5.1834613569476520671824222209161661332249588033633e+21",
        ),
    ] {
        let (enclosure, value) = (function(&point(x)).unwrap(), rat(value));
        assert!(holds(&enclosure, &value), "at {x}");
        assert!(
            enclosure.hi - enclosure.lo < value.abs() * power_of_two(-80),
            "at {x}"
        );
    }
}

#[test]
fn inverse_functions_enclose_the_argument() {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    for _ in 0..500 {
        let x = Rat::from(rng.random_range(1..1000)) / Rat::from(rng.random_range(1..1000));
        let at = Interval::point(x.clone());
        assert!(holds(&at.log().unwrap().exp().unwrap(), &x));
        assert!(holds(&at.neg().exp().unwrap().log().unwrap().neg(), &x));
        assert!(holds(&at.sqrt().unwrap().pow(&2.into()).unwrap(), &x));
        assert!(holds(&at.neg().pow(&201.into()).unwrap(), &-x.pow(201)));
        assert!(holds(&at.rounded(2), &x) && holds(&at.neg().rounded(2), &-&x));
    }
}

#[test]
fn plain_results_are_exact() {
    assert_eq!(point("1").log(), Some(point("0")));
    assert_eq!(point("0").exp(), Some(point("1")));
    assert_eq!(point("4/9").sqrt(), Some(point("2/3")));
    assert_eq!(point("0").sqrt(), Some(point("0")));
    assert_eq!(point("0").pow(&Int::ZERO), Some(point("1")));
    assert_eq!(point("-0.1").pow(&3.into()), Some(point("-0.001")));
    assert_eq!(point("0").normal_tail(), point("0.5"));
}

#[test]
fn signs_and_domains() {
    let between = |lo, hi| Interval {
        lo: rat(lo),
        hi: rat(hi),
    };
    let wide = between("-3", "2");
    assert_eq!(wide.mul(&between("-5", "1")), between("-10", "15"));
    assert_eq!(wide.sub(&wide), between("-5", "5"));
    assert_eq!(wide.pow(&2.into()), Some(between("0", "9")));
    assert_eq!(wide.pow(&3.into()), Some(between("-27", "8")));
    assert_eq!(between("-4", "-2").recip(), Some(between("-0.5", "-0.25")));
    assert_eq!((wide.recip(), wide.log(), wide.sqrt()), (None, None, None));
    assert!(holds(&wide.normal_tail(), &rat("0.99")) && holds(&wide.normal_tail(), &rat("0.03")));
    assert_eq!(point("1e9").exp(), None);
    assert_eq!(point("2").pow(&1_000_000.into()), None);
    for tiny in [
        point("-1e900").exp().unwrap(),
        point("0.5").pow(&1_000_000.into()).unwrap(),
        point("1e30").normal_tail(),
    ] {
        assert!(tiny.lo.is_zero() && Rat::ZERO < tiny.hi && tiny.hi < rat("1e-999"));
    }
    assert_eq!(point("2/3").rounded(3), between("0.666", "0.667"));
}

#[test]
fn text_round_trips() {
    for text in [
        "3", "0", "-12.5", "0.25", "0.0001", "1.4e-6", "-1e-7", "1 / 3", "-22 / 7",
    ] {
        assert_eq!(show(&rat(text)), text);
    }
    assert_eq!(rat("+1.5E3"), Rat::from(1500));
    for text in [
        "", ".", "e5", "1e", "1/0", "--1", "1_0", "0x10", "1e99999", "1.2.3", "1/2/3",
    ] {
        assert_eq!(parse(text), None, "{text}");
    }
}

#[test]
fn gaussian_quantiles_are_enclosed_tightly() {
    use statrs::distribution::{ContinuousCDF, Normal};
    for p in ["1e-30", "1e-6", "0.025", "0.3", "0.5", "0.975", "0.999999"] {
        let enclosure = point(p).normal_quantile().unwrap();
        let known = Normal::standard().inverse_cdf(to_f64(&rat(p)));
        assert!(enclosure.lo <= enclosure.hi, "{p}");
        for end in [enclosure.lo, enclosure.hi] {
            assert!((to_f64(&end) - known).abs() < 1e-9, "{p}");
        }
    }
    for p in ["0", "1", "-0.5", "2"] {
        assert_eq!(point(p).normal_quantile(), None, "{p}");
    }
}
