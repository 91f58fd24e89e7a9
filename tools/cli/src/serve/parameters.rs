//! The query string of a request.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::problem::Problem;
use crate::values;

const LONGEST_VALUE: usize = 512;
/// Of the parameters that list what to avoid.
const LONGEST_LIST: usize = 4096;
const TIMES: [&str; 4] = ["depart", "until", "arrive_by", "at"];

/// Defaults that `openapi.json` declares, and that a generated client therefore sends. As values they could
/// clash with `arrive_by`, or pass a lower limit of this server or database, so they count as absent.
const DEFAULTS: [(&str, &str); 3] = [("depart", "now"), ("max_duration", "24h"), ("window", "24h")];

pub struct Parameters<'q>(Vec<(Cow<'q, str>, Cow<'q, str>)>);

impl<'q> Parameters<'q> {
    /// A name that is not `known` is refused, so that a typo does not pass for a default.
    pub fn parse(query: &'q str, known: &[&str]) -> Result<Self, Problem> {
        let mut pairs: Vec<(Cow<'q, str>, Cow<'q, str>)> = Vec::new();
        for (name, mut value) in form_urlencoded::parse(query.as_bytes()) {
            let longest = if name.starts_with("avoid_") { LONGEST_LIST } else { LONGEST_VALUE };
            let flaw = if known.is_empty() {
                "this route takes no parameters".to_owned()
            } else if !known.contains(&&*name) {
                format!("there is no such parameter; this route takes {}", known.join(", "))
            } else if pairs.iter().any(|pair| pair.0 == name) {
                "it is given twice".to_owned()
            } else if value.len() > longest {
                format!("it is longer than {longest} bytes")
            } else {
                if TIMES.contains(&&*name) {
                    restore_plus(&mut value);
                }
                if DEFAULTS.contains(&(&name, &value)) {
                    value = Cow::Borrowed("");
                }
                pairs.push((name, value));
                continue;
            };
            return Err(Problem::invalid(&name, flaw));
        }
        Ok(Self(pairs))
    }

    /// Empty if it is absent.
    pub fn text(&self, name: &str) -> &str {
        self.0.iter().find(|pair| pair.0 == name).map_or("", |pair| &pair.1)
    }

    pub fn value<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Problem> {
        let text = Some(self.text(name)).filter(|text| !text.is_empty());
        text.map(parse).transpose().map_err(|message| Problem::invalid(name, message))
    }

    pub fn count(&self, name: &str, range: RangeInclusive<u32>) -> Result<Option<usize>, Problem> {
        Ok(self.value(name, |text| values::whole(text, range))?.map(|count| count as usize))
    }
}

/// In a URL an unescaped `+` means a space, but in `08:00:00 02:00` it was surely meant as an offset.
fn restore_plus(time: &mut Cow<'_, str>) {
    if let Some((before, offset)) = time.rsplit_once(' ')
        && before.contains(':')
        && offset.starts_with(|first: char| first.is_ascii_digit())
    {
        *time = format!("{before}+{offset}").into();
    }
}
