//! Reads a date in any of the forms that people and spreadsheets write, but never guesses.

use super::Date;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Why a text gives no date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoDate {
    /// It does not look like one.
    Unknown,
    /// Such as the 30th of February.
    NoSuchDay,
    /// Such as `5/6/2026`, which is in May or in June.
    Ambiguous,
}

/// Reads `20260514`, `2026-05-14`, `2026/5/14`, `14.5.2026`, `14-May-26` and `May 14, 2026`. In `5/14/2026`
/// and `14/5/26` every order of the numbers is tried, and all that give a date must give the same.
pub(crate) fn read_date(text: &str) -> Result<Date, NoDate> {
    if text.len() == 8 && text.is_ascii() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return date(&text[..4], number(&text[4..6]), &text[6..]).ok_or(NoDate::NoSuchDay);
    }
    let mut parts = text.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty());
    let [Some(a), Some(b), Some(c), None] = std::array::from_fn(|_| parts.next()) else {
        return Err(NoDate::Unknown);
    };
    let readings = match (number(a), number(b), number(c)) {
        (Some(_), Some(month), Some(_)) if a.len() == 4 => [date(a, Some(month), c), None, None],
        (Some(first), Some(second), Some(_)) => {
            // Nobody writes the month first with dots.
            let month_first = date(c, Some(first), b).filter(|_| !text.contains('.'));
            let year_first = date(a, Some(second), c).filter(|_| c.len() <= 2 && !text.contains('.'));
            [date(c, Some(second), a), month_first, year_first]
        }
        (Some(_), None, Some(_)) if a.len() == 4 => [date(a, Some(month_named(b)?), c), None, None],
        (Some(_), None, Some(_)) => [date(c, Some(month_named(b)?), a), None, None],
        (None, Some(_), Some(_)) => [date(c, Some(month_named(a)?), b), None, None],
        _ => return Err(NoDate::Unknown),
    };
    let mut dates = readings.into_iter().flatten();
    let first = dates.next().ok_or(NoDate::NoSuchDay)?;
    if dates.all(|other| other == first) { Ok(first) } else { Err(NoDate::Ambiguous) }
}

/// A year of two digits lies in this century, as all service does.
fn date(year: &str, month: Option<i32>, day: &str) -> Option<Date> {
    let year = match year.len() {
        2 => 2000 + number(year)?,
        4 => number(year)?,
        _ => return None,
    };
    Date::new(year, month?.try_into().ok()?, number(day).filter(|_| day.len() <= 2)?.try_into().ok()?)
}

/// From three letters or more of its English name.
fn month_named(text: &str) -> Result<i32, NoDate> {
    let begins = |name: &&str| name.get(..text.len()).is_some_and(|start| start.eq_ignore_ascii_case(text));
    let index = MONTHS.iter().position(begins).filter(|_| text.len() >= 3);
    index.map(|index| index as i32 + 1).ok_or(NoDate::Unknown)
}

/// The value of one to four decimal digits.
pub(super) fn number(text: &str) -> Option<i32> {
    let is_digits = (1..=4).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.bytes().fold(0, |value, digit| value * 10 + i32::from(digit - b'0')))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_form_with_one_reading() {
        let forms = "20260514|2026-05-14|2026/5/14|14.5.2026|14.05.26|5/14/2026|14/05/2026|14-05-2026|5/14/26\
                     |14-May-26|14 may 2026|May 14, 2026|2026-May-14";
        for text in forms.split('|') {
            assert_eq!(read_date(text).ok(), Date::new(2026, 5, 14), "{text}");
        }
        assert_eq!(read_date("5/5/2026").ok(), Date::new(2026, 5, 5));
        assert_eq!(read_date("4.5.2026").ok(), Date::new(2026, 5, 4));
    }

    #[test]
    fn says_why_it_reads_none() {
        for (texts, cause) in [
            (&["5/6/2026", "06-05-2026", "14/05/26"][..], NoDate::Ambiguous),
            (&["2026-02-29", "13/13/2026", "20261301", "5.14.2026", "2026-05-0014"], NoDate::NoSuchDay),
            (&["", "46146", "May 2026", "14 Ma 2026", "2026-05-14-1", "２０２６0504"], NoDate::Unknown),
        ] {
            texts.iter().for_each(|text| assert_eq!(read_date(text), Err(cause), "{text}"));
        }
    }
}
