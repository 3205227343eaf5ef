//! Numbers with units, as people type them and read them.

use crate::text::number;
pub use crate::text::with_prefix;

type Parsed<T> = Result<T, &'static str>;

/// The leading number, and what follows it.
fn split(text: &str) -> Option<(f64, &str)> {
    number(text.trim()).ok().map(|(rest, value)| (value, rest.trim_start()))
}

/// A fraction between 0 and 1, or a percentage.
pub fn share(text: &str) -> Parsed<f64> {
    let value = match split(text) {
        Some((value, "")) => value,
        Some((value, "%")) => value / 100.0,
        _ => return Err("expected a fraction or a percentage, such as 1e-3 or 0.1%"),
    };
    if value > 0.0 && value < 1.0 { Ok(value) } else { Err("it must lie between 0 and 1, or 0% and 100%") }
}

pub fn frequency(text: &str) -> Parsed<f64> {
    const EXPECTED: &str = "expected a positive frequency, such as 3e9, 3GHz or 100meg";
    let (value, suffix) = split(text).ok_or(EXPECTED)?;
    let factor = match suffix.to_lowercase().trim_end_matches("hz") {
        "" => 1.0,
        "k" => 1e3,
        "meg" => 1e6,
        "m" if suffix.starts_with('M') => 1e6,
        "m" => return Err("`m` is milli in SPICE; write MHz or meg for megahertz"),
        "g" => 1e9,
        "t" => 1e12,
        _ => return Err(EXPECTED),
    };
    Some(value * factor).filter(|hertz| *hertz > 0.0 && hertz.is_finite()).ok_or(EXPECTED)
}

/// A size in bytes. K, M, G and T are powers of 1024.
pub fn bytes(text: &str) -> Parsed<usize> {
    const EXPECTED: &str = "expected a size, such as 512M or 8G";
    let (value, suffix) = split(text).filter(|&(value, _)| value > 0.0).ok_or(EXPECTED)?;
    let suffix = suffix.to_lowercase();
    let prefix = suffix.trim_end_matches('b').trim_end_matches('i');
    let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix).ok_or(EXPECTED)?;
    Ok((value * 1024_f64.powi(power as i32)) as usize)
}

/// A value down to the second digit of its error, and that error. NaN is a dash.
pub fn with_error(value: f64, error: f64, unit: &str) -> String {
    if value.is_nan() {
        return "-".into();
    } else if error == 0.0 {
        return with_prefix(value, unit, 4);
    }
    let value = if value.abs() < 0.01 * error { 0.0 } else { value };
    let digits = (value.abs().log10().floor() - error.log10().floor() + 2.0).clamp(2.0, 12.0) as usize;
    format!("{} ± {}", with_prefix(value, unit, digits), with_prefix(error, unit, 2))
}

/// A value to at most so many significant digits, with no prefix and no trailing zeros.
pub fn plain(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{:.0} s", seconds.ceil()),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

pub fn percent(share: f64) -> String {
    format!("{} %", plain(100.0 * share, 2))
}

/// "1 pin", "2 pins".
pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prefixes_follow_rounding() {
        let shown = [7.3510e-11, -0.99996, 1724.1, 0.0, 3e-30].map(|value| with_prefix(value, "F", 4));
        assert_eq!(shown, ["73.51 pF", "-1.000 F", "1.724 kF", "0", "3.000e-30 F"]);
    }

    #[test]
    fn an_error_sets_the_digits() {
        let shown = [(4.4809e-9, 7.3e-11), (1e-6, 2e-3), (0.0, 0.0), (f64::NAN, f64::NAN)];
        assert_eq!(shown.map(|(x, error)| with_error(x, error, "N")), ["4.481 nN ± 73 pN", "0 ± 2.0 mN", "0", "-"]);
    }

    #[test]
    fn quantities_are_read_or_refused() {
        assert_eq!(["1%", "1e-2", "1 %"].map(share), [Ok(0.01); 3]);
        assert_eq!(["100MHz", "100meg", "0.1G", "1e+08"].map(frequency), [Ok(1e8); 4]);
        assert_eq!(["512M", "0.5GiB", "512 mb", "536870912"].map(bytes), [Ok(1 << 29); 4]);
        assert!(["0", "1", "nan", "-1%", "1,5%"].iter().all(|text| share(text).is_err()));
        assert!(["100mhz", "0", "1k5", "1e308T"].iter().all(|text| frequency(text).is_err()));
    }
}
