//! What a database holds.

use serde::Serialize;

use crate::database::{Snapshot, View, section_name};
use crate::format::index::NO_PAGE;
use crate::format::names::Places;
use crate::format::timetable::BuildOptions;
use crate::model::{Date, DayId, FeedInfo, Id, Result, Warning};

/// What a database holds. The counts are those of its base.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// A hash of the base, in hex. Its log names it.
    pub id: String,
    /// The version of the file format.
    pub format_version: u32,
    /// The size of the base.
    pub bytes: u64,
    /// The feeds that it was built from.
    pub feeds: Vec<FeedInfo>,
    /// The options that it was built with.
    pub options: BuildOptions,
    /// The first service date.
    pub first_date: Date,
    /// The last service date.
    pub last_date: Date,
    /// The time zone of most trips.
    pub time_zone: String,
    /// The release of the IANA time zone data that it was built with, such as `2026a`. Format 1 does not say.
    pub tzdb_version: Option<String>,
    /// Stops, platforms and stations.
    pub stops: u64,
    /// Routes of the feeds.
    pub routes: u64,
    /// Trips of the feeds. One from `frequencies.txt` counts once.
    pub trips: u64,
    /// The calls of those trips.
    pub stop_times: u64,
    /// Directed links between two different stops.
    pub walks: u64,
    /// Groups of trips with the same stops that never overtake each other.
    pub lines: u64,
    /// Whether it has transfers, pages and bounds that queries use. Without them, they search the timetable alone.
    pub indexed: bool,
    /// Transfers that reduction looked at. Waits into another day that are plainly useless are not among them.
    pub transfers_considered: u64,
    /// Transfers after reduction, each with its days.
    pub transfers: u64,
    /// The sections of the base, in the order of the file.
    pub sections: Vec<SectionInfo>,
    /// The stretches of dates that have a stored page, each as its first and last.
    pub page_dates: Vec<(Date, Date)>,
    /// What was odd about the feeds.
    pub warnings: Vec<Warning>,
    /// The state of the log.
    pub log: LogInfo,
}

/// A section of a base.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SectionInfo {
    /// Its number in the format.
    pub kind: u32,
    /// Its name in the format, or `unknown`.
    pub name: &'static str,
    /// Where it starts in the file.
    pub offset: u64,
    /// Its size.
    pub bytes: u64,
    /// Its CRC-32.
    pub checksum: u32,
}

/// The state of a log.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LogInfo {
    /// The number of the last batch, or 0.
    pub sequence: u64,
    /// The last batch that compaction folded into the base, or 0.
    pub folded_sequence: u64,
    /// The size of its records.
    pub bytes: u64,
    /// The size of an unfinished batch after them, which is ignored.
    pub torn_bytes: u64,
    /// The days whose network it changes.
    pub patched_days: u64,
    /// The stops that it adds.
    pub added_stops: u64,
}

/// See [`Snapshot::info`].
pub(crate) fn info(snapshot: &Snapshot) -> Result<Info> {
    let view = View::of(snapshot)?;
    let container = &snapshot.base.container;
    let log = &snapshot.overlay.log;
    let timetable = &view.timetable;
    let meta = view.timetable.meta()?;
    let params = view.timetable.params()?;
    let mut page_dates: Vec<(Date, Date)> = Vec::new();
    for (day, record) in timetable.days.slice(0..timetable.day_count())?.iter().enumerate() {
        if view.has_index() && view.index.day_classes.get(record.class as usize)?.page != NO_PAGE {
            super::extend_stretches(&mut page_dates, timetable.date_of(DayId::at(day))?);
        }
    }
    let sections = container.entries().iter().map(|entry| SectionInfo {
        kind: entry.kind,
        name: section_name(entry.kind),
        offset: entry.bytes.start as u64,
        bytes: entry.bytes.len() as u64,
        checksum: entry.crc,
    });
    let linked_stops = timetable.stop_links.all()?.iter().filter(|links| links.len > 0).count();
    Ok(Info {
        id: snapshot.base_id(),
        format_version: container.version(),
        bytes: container.len_bytes(),
        feeds: super::feeds::with_dates(timetable, meta.feeds)?,
        options: meta.options,
        first_date: Date(params.first_service_date),
        last_date: Date(params.last_service_date),
        time_zone: timetable.text(timetable.zones.get(params.main_zone.index())?.name)?.to_owned(),
        stops: Places::open(container)?.ranked_stops.len() as u64,
        routes: timetable.route_ids()?.len() as u64,
        trips: timetable.trips.len() as u64,
        tzdb_version: Some(meta.tzdb_version).filter(|version| !version.is_empty()),
        stop_times: meta.stop_times,
        walks: timetable.links.len().saturating_sub(linked_stops) as u64,
        lines: timetable.lines.all()?.iter().filter(|line| !timetable.is_through(line)).count() as u64,
        indexed: view.has_index(),
        transfers_considered: meta.transfers_considered,
        transfers: meta.transfers,
        sections: sections.collect(),
        page_dates,
        warnings: meta.warnings,
        log: LogInfo {
            sequence: log.sequence(),
            folded_sequence: params.folded_sequence,
            bytes: log.len_bytes(),
            torn_bytes: log.torn_bytes(),
            patched_days: snapshot.overlay.patches.len() as u64,
            added_stops: snapshot.overlay.stops.all().len() as u64,
        },
    })
}
