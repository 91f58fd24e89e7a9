//! The alerts that concern a ride, in the reader's language.

use serde::Serialize;

use crate::database::View;
use crate::format::alerts::{Period, StoredAlert, Subject, Translation, stop_and_station};
use crate::model::{StopId, Time};
use crate::storage::Checked;

/// More than any reader speaks.
const MAX_LANGUAGES: usize = 16;

/// A service alert of a realtime feed.
///
/// Its texts are plain text from outside: escape them wherever markup or control characters have a meaning.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Alert<'a> {
    /// Its id within its source.
    pub id: &'a str,
    /// The realtime source that sent it.
    pub source: &'a str,
    /// A short summary.
    pub header: &'a str,
    /// More about it, or empty.
    pub description: &'a str,
    /// An http or https address with still more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<&'a str>,
    /// The language of the header, if the feed names it. See [`Snapshot::in_languages`](crate::Snapshot::in_languages).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<&'a str>,
    /// As in GTFS-Realtime, in lower case: `construction`, or `unknown_cause`.
    pub cause: &'a str,
    /// Likewise: `no_service`, or `unknown_effect`.
    pub effect: &'a str,
    /// `info`, `warning`, `severe` or `unknown_severity`.
    pub severity: &'a str,
    /// When its period that matters here begins, unless that is open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<Time>,
    /// When that period ends, unless that is open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<Time>,
}

/// Where a passenger gets on or off, and when, in Unix seconds.
pub(super) type StopAndTime = (StopId, i64);

/// The alerts that are active while a passenger is on a run, or at one of the two stops when it is there.
pub(super) fn alerts_of<'a>(
    view: &View<'a>,
    run: &Subject<'_>,
    ends: [StopAndTime; 2],
) -> Checked<Vec<Alert<'a>>> {
    let [on, off] = ends;
    let places = [stop_and_station(&view.timetable, on.0)?, stop_and_station(&view.timetable, off.0)?];
    let mut found = Vec::new();
    for (source, alert) in view.overlay.alerts()?.candidates(Some(run), places.as_flattened()) {
        let active = |first: i64, last: i64| alert.periods.iter().find(|period| period.meets(first, last));
        for selector in &alert.about {
            let period = match selector.stop {
                None => active(on.1, off.1),
                Some(stop) => {
                    let mut there = places.iter().zip(ends).filter(|(place, _)| place.contains(&stop));
                    there.find_map(|(_, (_, time))| active(time, time))
                }
            };
            if let Some(period) = period
                && selector.fits(&view.timetable, run)?
            {
                found.push(describe_alert(view, source, alert, period)?);
                break;
            }
        }
    }
    Ok(found)
}

pub(crate) fn describe_alert<'a>(
    view: &View<'a>,
    source: &'a str,
    alert: &'a StoredAlert,
    period: &Period,
) -> Checked<Alert<'a>> {
    let clock = view.timetable.clock(view.timetable.params()?.main_zone)?;
    let text = |translations: &'a [Translation]| {
        choose(translations, view.languages).map(|chosen| chosen.text.as_str())
    };
    let main = choose(&alert.header, view.languages).or(choose(&alert.description, view.languages));
    Ok(Alert {
        id: &alert.id,
        source,
        header: text(&alert.header).unwrap_or_default(),
        description: text(&alert.description).unwrap_or_default(),
        url: text(&alert.url),
        language: main.map(|chosen| chosen.language.as_str()).filter(|language| !language.is_empty()),
        cause: &alert.cause,
        effect: &alert.effect,
        severity: &alert.severity,
        start: period.start.map(|start| clock.show(Time::from_unix(start).unix())),
        end: period.end.map(|end| clock.show(Time::from_unix(end).unix())),
    })
}

fn choose<'t>(translations: &'t [Translation], languages: &[String]) -> Option<&'t Translation> {
    let tagged = |tag: &str| translations.iter().find(|known| known.language.eq_ignore_ascii_case(tag));
    let main_part = |tag: &str| tag.split(['-', '_']).next().unwrap_or_default().to_ascii_lowercase();
    // Some feeds repeat each text with markup, as `en-html`.
    let plain = || translations.iter().filter(|known| !known.language.ends_with("-html"));
    let akin = |tag: &str| {
        tagged(&main_part(tag)).or_else(|| plain().find(|known| main_part(&known.language) == main_part(tag)))
    };
    let fallback = (!languages.is_empty()).then_some("en");
    let mut wanted = languages.iter().map(String::as_str).chain(fallback);
    wanted
        .find_map(|tag| tagged(tag).or_else(|| akin(tag)))
        .or(tagged(""))
        .or(plain().next())
        .or(translations.first())
}

/// The tags of a list such as `de-CH, fr;q=0.8`, the best first.
pub(crate) fn preferred_languages(list: &str) -> Vec<String> {
    let weighed = list.split(',').take(MAX_LANGUAGES).filter_map(|item| {
        let (tag, weight) = item.split_once(';').unwrap_or((item, "q=1"));
        let weight: f32 = weight.trim().get(2..)?.parse().ok()?;
        (weight > 0.0 && !matches!(tag.trim(), "" | "*")).then(|| (weight, tag.trim().to_owned()))
    });
    let mut weighed: Vec<_> = weighed.collect();
    weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
    weighed.into_iter().map(|(_, tag)| tag).collect()
}
