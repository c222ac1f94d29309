//! The library's functions on `Real`s, against Rust's in double precision. The bounds are those in the table of built-ins.

use std::f32::consts::{PI, TAU};

use fastrand::Rng;
use toplet_ir::{Value, eval};

use super::{compile, seeds};

const ODD_ONES: [f32; 19] = [
    0.0,
    1e-45,
    1e-38,
    0.499_999_97,
    0.5,
    1.0,
    1.5,
    2.0,
    2.5,
    3.0,
    128.0,
    129.0,
    8_388_609.0,
    2_147_483_648.0,
    1e10,
    1e30,
    f32::MAX,
    f32::INFINITY,
    f32::NAN,
];

fn odd_ones() -> impl Iterator<Item = f32> {
    ODD_ONES.into_iter().flat_map(|x| [x, -x])
}

/// An expression in `x` and `y`, as a function.
fn function(expr: &str) -> impl Fn(f32, f32) -> f64 + use<> {
    let program = compile(&format!("fn f(x: Real, y: Real) {{ {expr} }} workflow main {{ done(f(0.0, 0.0)) }}"));
    let (id, _) = program.functions.iter().find(|(_, function)| function.name == "f").unwrap();
    move |x, y| match eval::pure(&program, id, &[Value::Real(x), Value::Real(y)], 1_000).unwrap() {
        Value::Real(result) => result.into(),
        ref result => result.as_int().unwrap().into(),
    }
}

/// Half are any bits at all, and half are from `-most` to `most`.
fn numbers(most: f32) -> impl Iterator<Item = f32> {
    let mut rng = Rng::with_seed(most.to_bits().into());
    seeds(2_000).flat_map(move |_| [f32::from_bits(rng.u32(..)), ((rng.f64() * 2.0 - 1.0) * f64::from(most)) as f32])
}

fn singles(most: f32) -> impl Iterator<Item = (f32, f32)> {
    odd_ones().chain(numbers(most)).map(|x| (x, 0.0))
}

fn pairs(most_x: f32, most_y: f32) -> impl Iterator<Item = (f32, f32)> {
    odd_ones().flat_map(|x| odd_ones().map(move |y| (x, y))).chain(numbers(most_x).zip(numbers(most_y)))
}

/// `allowed` gives the error from the exact result. Below the smallest normal number there are fewer digits to be right.
#[track_caller]
fn check(
    expr: &str,
    inputs: impl Iterator<Item = (f32, f32)>,
    exact: fn(f64, f64) -> f64,
    allowed: impl Fn(f64) -> f64,
) {
    let function = function(expr);
    for (x, y) in inputs {
        let (found, exact) = (function(x, y), exact(x.into(), y.into()));
        let is_right = if exact.is_nan() || found.is_nan() {
            exact.is_nan() && found.is_nan()
        } else if found.is_infinite() || exact == 0.0 {
            found.to_bits() == f64::from(exact as f32).to_bits()
        } else {
            exact.is_finite() && (found - exact).abs() <= allowed(exact.abs().max(f32::MIN_POSITIVE.into()))
                || exact.abs().max(found.abs()) < f32::MIN_POSITIVE.into()
        };
        assert!(is_right, "{expr} of {x:e} and {y:e} is {found:e}, not {exact:e}");
    }
}

#[test]
fn rounding_is_exact_and_saturates() {
    check("round(x)", singles(9.0), |x, _| (x.round() as i32).into(), |_| 0.0);
    check("floor(x)", singles(9.0), |x, _| (x.floor() as i32).into(), |_| 0.0);
    check("ceil(x)", singles(9.0), |x, _| (x.ceil() as i32).into(), |_| 0.0);
}

#[test]
fn roots_exponentials_and_logarithms() {
    check("sqrt(x)", singles(1e3), |x, _| x.sqrt(), |exact| exact * 1e-7);
    check("sqrt(x * x)", (0..4096_u16).map(|n| (n.into(), 0.0)), |x, _| x, |_| 0.0);
    check("exp(x)", singles(105.0), |x, _| x.exp(), |exact| exact * 2e-7);
    check("ln(x)", singles(3.0), |x, _| x.ln(), |exact| exact * 3e-7);
}

#[test]
fn angles() {
    let within = |most: f32| singles(most).filter(move |(x, _)| x.abs() <= most || !x.is_finite());
    for (most, error) in [(TAU, 2e-7), (8e3, 2e-7), (1e8, 1e-6)] {
        check("sin(x)", within(most), |x, _| x.sin(), |_| error);
        check("cos(x)", within(most), |x, _| x.cos(), |_| error);
    }
    check("tan(x)", within(TAU), |x, _| x.tan(), |exact| exact * 2e-6);
    check("atan2(y, x)", pairs(2.0, 3.0), |x, y| y.atan2(x), |exact| exact * 3e-7);
}

#[test]
fn powers() {
    let allowed = |exact: f64| exact * if (1e-12..1e12).contains(&exact) { 1e-5 } else { 3e-5 };
    // C gives a fractional power of negative infinity a value, and a large odd power of -0 a sign.
    let is_as_in_c =
        |&(x, y): &(f32, f32)| x != f32::NEG_INFINITY && (x != 0.0 || x.is_sign_positive() || y.abs() <= 128.0);
    check("pow(x, y)", pairs(10.0, 40.0).filter(is_as_in_c), f64::powf, allowed);
    check("pow(x, y)", numbers(2.0).zip(numbers(200.0).map(f32::round)), f64::powf, allowed);
    let exact = (-10..=10_i8).flat_map(|x| (0..=7_i8).map(move |y| (x.into(), y.into())));
    check("pow(x, y)", exact.chain((-126..=127_i8).map(|y| (2.0, y.into()))), f64::powf, |_| 0.0);
}

#[test]
fn results_keep_to_the_ranges_that_the_verifier_assumes() {
    let holds = |claim: &str| {
        let function = function(&format!("if {claim} {{ 1 }} else {{ 0 }}"));
        pairs(2.0, 3.0).for_each(|(x, y)| assert!(function(x, y) == 1.0, "{claim} fails for {x:e} and {y:e}"));
    };
    holds("!(x >= 0.0) || sqrt(x) >= min(x, 1.0) && sqrt(x) <= max(x, 1.0)");
    holds("x - x != 0.0 || abs(sin(x)) <= 1.0 && abs(cos(x)) <= 1.0 && tan(x) == tan(x)");
    holds(&format!("x != x || y != y || exp(x) >= 0.0 && abs(atan2(y, x)) <= {PI}"));
    holds("!(x > 0.0) || y != y || pow(x, y) >= 0.0");
}
