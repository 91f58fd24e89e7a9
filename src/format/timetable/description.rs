//! [`Meta`] as a base stores it: an archive, or JSON in format 1.

use rkyv::option::ArchivedOption;
use rkyv::rend::{f64_le, i32_le, u32_le, u64_le};

use super::Timetable;
use super::meta::{BuildOptions, Interpolate, Meta, StaySeated};
use crate::model::{Date, FeedInfo, Location, Warning};
use crate::storage::{ArchivedStr, Checked, List, Str, access};

/// The budget for pages that format 1 had unless another was given.
const FORMAT_1_PAGE_BUDGET: u64 = 1 << 30;
#[cfg(feature = "build")]
pub(crate) const DEFAULT_PAGE_BUDGET: u64 = 64 << 20;

#[derive(rkyv::Archive, rkyv::Serialize)]
struct Description {
    stop_times: u64_le,
    transfers_considered: u64_le,
    transfers: u64_le,
    tzdb_version: Str,
    feeds: List<FeedEntry>,
    warnings: List<WarningEntry>,
    /// They come last, so that a query can validate them alone.
    options: Options,
}

#[derive(rkyv::Archive, rkyv::Serialize)]
struct Options {
    walk_speed: f64_le,
    walk_radius: f64_le,
    page_budget: Option<u64_le>,
    bounds_budget: Option<u64_le>,
    first_page_date: Option<i32_le>,
    last_page_date: Option<i32_le>,
    change_seconds: u32_le,
    max_duration_seconds: u32_le,
    only_worthwhile_pages: bool,
    interpolates_evenly: bool,
    index: bool,
    spots: bool,
    seated_by_transfers: bool,
    seated_by_blocks: bool,
}

#[derive(rkyv::Archive, rkyv::Serialize)]
struct FeedEntry {
    bytes: u64_le,
    name: Str,
    publisher: Str,
    version: Str,
    versions: List<Str>,
    first_date: Option<i32_le>,
    last_date: Option<i32_le>,
    checksum: u32_le,
}

#[derive(rkyv::Archive, rkyv::Serialize)]
struct WarningEntry {
    count: u64_le,
    feed: Str,
    kind: Str,
    message: Str,
    locations: List<LocationEntry>,
    note: bool,
}

#[derive(rkyv::Archive, rkyv::Serialize)]
struct LocationEntry {
    line: Option<u64_le>,
    feed: Option<Str>,
    file: Option<Str>,
    column: Option<Str>,
    value: Option<Str>,
}

impl Timetable<'_> {
    pub(crate) fn options(&self) -> Checked<BuildOptions> {
        if self.description.len() == 0 {
            return Ok(self.meta()?.options);
        }
        let options =
            access::<ArchivedOptions>(self.description.all()?).ok_or_else(|| self.description.damage())?;
        Ok(options.into())
    }

    pub(crate) fn meta(&self) -> Checked<Meta> {
        if self.description.len() == 0 && self.meta.len() > 0 {
            let mut meta: Meta = self.meta.json(0..self.meta.len())?;
            if meta.options.page_budget == Some(FORMAT_1_PAGE_BUDGET) {
                meta.options.only_worthwhile_pages = true;
            }
            return Ok(meta);
        }
        let own = access::<ArchivedDescription>(self.description.all()?)
            .ok_or_else(|| self.description.damage())?;
        Ok(Meta {
            options: (&own.options).into(),
            feeds: own.feeds.iter().map(FeedInfo::from).collect(),
            warnings: own.warnings.iter().map(Warning::from).collect(),
            stop_times: own.stop_times.into(),
            transfers_considered: own.transfers_considered.into(),
            transfers: own.transfers.into(),
            tzdb_version: own.tzdb_version.to_string(),
        })
    }
}

fn date(date: &ArchivedOption<i32_le>) -> Option<Date> {
    date.as_ref().map(|date| Date(date.to_native()))
}

impl From<&ArchivedOptions> for BuildOptions {
    fn from(own: &ArchivedOptions) -> Self {
        Self {
            change_seconds: own.change_seconds.into(),
            walk_speed: own.walk_speed.into(),
            walk_radius: own.walk_radius.into(),
            max_duration_seconds: own.max_duration_seconds.into(),
            page_dates: date(&own.first_page_date).zip(date(&own.last_page_date)),
            page_budget: own.page_budget.as_ref().map(u64::from),
            only_worthwhile_pages: own.only_worthwhile_pages,
            interpolate: if own.interpolates_evenly { Interpolate::Evenly } else { Interpolate::Distance },
            index: own.index,
            spots: own.spots,
            bounds_budget: own.bounds_budget.as_ref().map(u64::from),
            stay_seated: match (own.seated_by_blocks, own.seated_by_transfers) {
                (true, _) => StaySeated::Blocks,
                (false, true) => StaySeated::Transfers,
                (false, false) => StaySeated::None,
            },
        }
    }
}

impl From<&ArchivedFeedEntry> for FeedInfo {
    fn from(own: &ArchivedFeedEntry) -> Self {
        Self {
            name: own.name.to_string(),
            checksum: own.checksum.into(),
            bytes: own.bytes.into(),
            publisher: own.publisher.to_string(),
            version: own.version.to_string(),
            first_date: date(&own.first_date),
            last_date: date(&own.last_date),
            versions: own.versions.iter().map(|version| version.to_string()).collect(),
        }
    }
}

impl From<&ArchivedWarningEntry> for Warning {
    fn from(own: &ArchivedWarningEntry) -> Self {
        let text = |text: &ArchivedOption<ArchivedStr>| text.as_ref().map(|text| text.to_string());
        let locations = own.locations.iter().map(|own| Location {
            feed: text(&own.feed),
            file: text(&own.file),
            line: own.line.as_ref().map(u64::from),
            column: text(&own.column),
            value: text(&own.value),
        });
        Self {
            feed: own.feed.to_string(),
            kind: own.kind.to_string(),
            message: own.message.to_string(),
            count: own.count.into(),
            locations: locations.collect(),
            note: own.note,
        }
    }
}

/// The bytes of the section `description`.
#[cfg(feature = "build")]
pub(crate) fn describe(meta: &Meta) -> crate::model::Result<Vec<u8>> {
    let date = |date: Option<Date>| date.map(|date| date.0.into());
    let text = |text: &Option<String>| text.as_ref().map(Str::from);
    let feed = |feed: &FeedInfo| FeedEntry {
        bytes: feed.bytes.into(),
        name: Str::from(&feed.name),
        publisher: Str::from(&feed.publisher),
        version: Str::from(&feed.version),
        versions: feed.versions.iter().map(Str::from).collect(),
        first_date: date(feed.first_date),
        last_date: date(feed.last_date),
        checksum: feed.checksum.into(),
    };
    let location = |place: &Location| LocationEntry {
        line: place.line.map(u64_le::from),
        feed: text(&place.feed),
        file: text(&place.file),
        column: text(&place.column),
        value: text(&place.value),
    };
    let warning = |warning: &Warning| WarningEntry {
        count: warning.count.into(),
        feed: Str::from(&warning.feed),
        kind: Str::from(&warning.kind),
        message: Str::from(&warning.message),
        locations: warning.locations.iter().map(location).collect(),
        note: warning.note,
    };
    let options = &meta.options;
    let (first_page_date, last_page_date) = options.page_dates.unzip();
    let description = Description {
        stop_times: meta.stop_times.into(),
        transfers_considered: meta.transfers_considered.into(),
        transfers: meta.transfers.into(),
        tzdb_version: Str::from(&meta.tzdb_version),
        feeds: meta.feeds.iter().map(feed).collect(),
        warnings: meta.warnings.iter().map(warning).collect(),
        options: Options {
            walk_speed: options.walk_speed.into(),
            walk_radius: options.walk_radius.into(),
            page_budget: options.page_budget.map(u64_le::from),
            first_page_date: date(first_page_date),
            last_page_date: date(last_page_date),
            change_seconds: options.change_seconds.into(),
            max_duration_seconds: options.max_duration_seconds.into(),
            only_worthwhile_pages: options.only_worthwhile_pages,
            interpolates_evenly: options.interpolate == Interpolate::Evenly,
            index: options.index,
            spots: options.spots,
            bounds_budget: options.bounds_budget.map(u64_le::from),
            seated_by_transfers: options.stay_seated != StaySeated::None,
            seated_by_blocks: options.stay_seated == StaySeated::Blocks,
        },
    };
    Ok(crate::storage::archive(&description)?.to_vec())
}
