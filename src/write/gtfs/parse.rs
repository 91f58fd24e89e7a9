//! Reads numbers, times and dates in the forms that agencies and spreadsheets write.
//!
//! An error is the message for the user.

use crate::model::{Date, NoDate, read_date};

pub(super) type Parsed<T> = Result<T, &'static str>;

/// The value of one to eighteen decimal digits.
#[inline]
fn digits(text: &str) -> Option<i64> {
    let add = |value: i64, byte: u8| byte.is_ascii_digit().then(|| value * 10 + i64::from(byte - b'0'));
    (1..=18).contains(&text.len()).then(|| text.bytes().try_fold(0, add))?
}

fn without_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// `7`, `-7`, `7.0`, `7,0`, or `1e+05` as R writes it.
#[inline]
pub(super) fn integer(text: &str) -> Parsed<i64> {
    const EXPECTED: &str = "expected a whole number";
    if let Some(value) = digits(text) {
        return Ok(value);
    }
    if text.contains(['e', 'E']) {
        let value = text.parse().ok().filter(|value: &f64| value.fract() == 0.0 && value.abs() < 1e15);
        return value.map(|value| value as i64).ok_or(EXPECTED);
    }
    let (negative, text) = without_sign(text);
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let value = digits(whole).ok_or(EXPECTED)?;
    if (1..1000).contains(&value) && fraction.len() == 3 && digits(fraction).is_some() {
        return Err(
            "this may be a decimal or a number with a thousands separator; write it with digits only",
        );
    }
    let is_whole = fraction.bytes().all(|byte| byte == b'0');
    is_whole.then_some(if negative { -value } else { value }).ok_or(EXPECTED)
}

/// `1` or `0`, or the words that a spreadsheet puts for them.
pub(super) fn flag(text: &str) -> Parsed<bool> {
    match integer(text) {
        Ok(value @ (0 | 1)) => Ok(value == 1),
        _ if text.eq_ignore_ascii_case("true") => Ok(true),
        _ if text.eq_ignore_ascii_case("false") => Ok(false),
        _ => Err("expected 0 or 1"),
    }
}

/// `52.52` or `52,52`.
pub(super) fn degrees(text: &str) -> Parsed<f64> {
    let number = text.parse().or_else(|_| text.replacen(',', ".", 1).replacen('\u{2212}', "-", 1).parse());
    number.ok().filter(|value: &f64| value.is_finite()).ok_or("expected degrees as a number, such as 52.5219")
}

/// Seconds, from `08:05:00`, `8:05`, `250:00:00`, `08:05:00.000` or `8:05:00 AM`.
#[inline]
pub(super) fn time(text: &str) -> Parsed<i32> {
    // Nearly every time of a large feed has this form.
    if let [
        a @ b'0'..=b'9',
        b @ b'0'..=b'9',
        b':',
        c @ b'0'..=b'5',
        d @ b'0'..=b'9',
        b':',
        e @ b'0'..=b'5',
        f @ b'0'..=b'9',
    ] = *text.as_bytes()
    {
        let pair = |tens: u8, ones: u8| i32::from(tens - b'0') * 10 + i32::from(ones - b'0');
        return Ok(pair(a, b) * 3600 + pair(c, d) * 60 + pair(e, f));
    }
    any_time(text).ok_or("expected a time such as 08:05:00, with minutes and seconds below 60")
}

fn any_time(text: &str) -> Option<i32> {
    let (clock, half) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let (clock, fraction) = clock.trim_end().split_once(['.', ',']).unwrap_or((clock.trim_end(), ""));
    let mut parts = clock.split(':').map(|part| digits(part.trim()));
    let hour = parts.next()??;
    let minute = parts.next()??;
    let second = parts.next();
    // `05:30.0` is how a spreadsheet shows minutes and seconds.
    let fraction_fits = fraction.is_empty() || (second.is_some() && digits(fraction).is_some());
    let second = second.unwrap_or(Some(0))?;
    let hour = match hour {
        0..100_000 if half.is_empty() => hour,
        1..=12 if half.eq_ignore_ascii_case("am") => hour % 12,
        1..=12 if half.eq_ignore_ascii_case("pm") => hour % 12 + 12,
        _ => return None,
    };
    (fraction_fits && parts.next().is_none() && minute < 60 && second < 60)
        .then(|| (hour * 3600 + minute * 60 + second) as i32)
}

/// `20260504`, also as a decimal, or any other form of one reading. A time of midnight may follow.
pub(super) fn date(text: &str) -> Parsed<Date> {
    let day = match text.split_once([' ', 'T']) {
        Some((day, clock)) if time(clock.trim_end_matches('Z')) == Ok(0) => day,
        _ => text,
    };
    // With an exponent and fewer than eight digits, a number has lost its last ones.
    let has_all_digits =
        day.bytes().take_while(|byte| !b"eE".contains(byte)).filter(u8::is_ascii_digit).count() >= 8;
    let number = integer(day).ok().filter(|_| has_all_digits).map(|number| number.to_string());
    read_date(number.as_deref().unwrap_or(day)).map_err(|cause| match cause {
        NoDate::Unknown => "expected a date such as 20260504",
        NoDate::NoSuchDay => "the calendar has no such date; write dates as YYYYMMDD, such as 20260504",
        NoDate::Ambiguous => {
            "the order of day, month and year is ambiguous; write dates as YYYYMMDD, such as 20260504"
        }
    })
}

/// `FF8800` or `#FF8800`, or `8800` where a spreadsheet took `008800` for a number.
pub(super) fn color(text: &str) -> Option<u32> {
    let text = text.strip_prefix('#').unwrap_or(text);
    let is_hex = match text.len() {
        6 => text.bytes().all(|byte| byte.is_ascii_hexdigit()),
        length => length < 6 && digits(text).is_some(),
    };
    u32::from_str_radix(text, 16).ok().filter(|_| is_hex)
}
