//! Numbers and durations.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    /// Durations are counted in milliseconds.
    Int(i32),
    Real(f32),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum NumberError {
    NotANumber,
    TooLargeForInt,
    TooLargeForReal,
    BadDigits { prefix: &'static str, allowed: &'static str },
    PartOfAMillisecond,
    UnknownUnit { digits: String, unit: String },
}

const UNITS: [(&str, u128); 4] = [("ms", 1), ("s", 1_000), ("min", 60_000), ("h", 3_600_000)];

pub fn is_unit(word: &str) -> bool {
    UNITS.iter().any(|(name, _)| *name == word)
}

/// Reads `42`, `0xFF`, `0b101`, `1_000`, `2.5`, `1e3` or `1.5s`. The sign comes apart, but decides what fits.
pub fn read_number(text: &str, negative: bool) -> Result<Number, NumberError> {
    let int = |magnitude: Option<u128>| {
        let signed = magnitude.and_then(|it| i64::try_from(it).ok()).map(|it| if negative { -it } else { it });
        signed.and_then(|it| i32::try_from(it).ok()).map(Number::Int).ok_or(NumberError::TooLargeForInt)
    };
    if !text.starts_with(|first: char| first.is_ascii_digit()) {
        return Err(NumberError::NotANumber);
    }
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return int(text.parse().ok());
    }
    let plain = text.replace('_', "");
    for (prefix, radix, allowed) in [("0x", 16, "0 to 9 and A to F"), ("0b", 2, "0 and 1")] {
        if let Some(digits) = plain.strip_prefix(prefix) {
            if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
                return Err(NumberError::BadDigits { prefix, allowed });
            }
            return int(u128::from_str_radix(digits, radix).ok());
        }
    }
    let digits = plain.trim_end_matches(char::is_alphabetic);
    let unit = &plain[digits.len()..];
    let real: f32 = digits.parse().map_err(|_| NumberError::NotANumber)?;
    if let Some(&(_, millis)) = UNITS.iter().find(|(name, _)| *name == unit) {
        return match scale(digits, millis) {
            Some((_, remainder)) if remainder != 0 => Err(NumberError::PartOfAMillisecond),
            scaled => int(scaled.map(|(whole, _)| whole)),
        };
    }
    if !unit.is_empty() {
        Err(NumberError::UnknownUnit { digits: digits.into(), unit: unit.into() })
    } else if !digits.contains(['.', 'e', 'E']) {
        int(digits.parse().ok())
    } else if real.is_finite() {
        Ok(Number::Real(if negative { -real } else { real }))
    } else {
        Err(NumberError::TooLargeForReal)
    }
}

/// Multiplies a decimal number exactly, as floats would not for `1.1h`. Gives the whole part and a remainder.
fn scale(decimal: &str, factor: u128) -> Option<(u128, u128)> {
    let (mantissa, exponent) = decimal.split_once(['e', 'E']).unwrap_or((decimal, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    let product = format!("{whole}{fraction}").parse::<u128>().ok()?.checked_mul(factor)?;
    match 10u128.checked_pow(exponent.unsigned_abs()) {
        Some(power) if exponent < 0 => Some((product / power, product % power)),
        None if exponent < 0 => Some((0, product)),
        power => Some((product.checked_mul(power?)?, 0)),
    }
}
