//! Builds a new base from the old one and its log.

use rustc_hash::FxHashMap;

use super::Updater;
use crate::database::{Base, View};
use crate::format::edits::DayEdits;
use crate::format::names::Places;
use crate::format::timetable::{AgencyNames, BuildOptions, DEFAULT_PAGE_BUDGET, NEVER, Timetable};
use crate::inspect::{check_schedule_and_edits, info, with_dates};
use crate::model::{Error, Id, Result, ZoneId};
use crate::storage::{Bytes, Checked, StagedFile, Text};
use crate::write::build::{BuildSummary, Folded, Progress, Stages, write_base};
use crate::write::draft::{self, Draft};

impl Updater {
    /// Writes a new base that includes the log, without the feeds, and starts an empty log.
    ///
    /// No answer changes, and later operations still count from the schedule. Readers go on with the
    /// old base until they refresh. A crash at any point leaves one state or the other, whole.
    pub fn compact(&mut self) -> Result<BuildSummary> {
        self.compact_with_progress(|_| {})
    }

    /// As [`compact`](Self::compact), and reports as [`Builder::progress`](crate::Builder::progress) does.
    pub fn compact_with_progress(
        &mut self,
        progress: impl Fn(Progress) + Send + Sync,
    ) -> Result<BuildSummary> {
        let index = View::of(&self.current()?)?.timetable.options()?.index;
        self.compact_with_index(index, progress)
    }

    /// As [`compact_with_progress`](Self::compact_with_progress), and adds the index or leaves it out, as
    /// [`Builder::index`](crate::Builder::index) does.
    pub fn compact_with_index(
        &mut self,
        index: bool,
        progress: impl Fn(Progress) + Send + Sync,
    ) -> Result<BuildSummary> {
        let snapshot = self.current()?;
        let view = View::of(&snapshot)?;
        let container = &snapshot.base.container;
        check_schedule_and_edits(&view)?;
        let mut folded = Folded {
            state: view.edit_state()?,
            base: container.id(),
            sequence: snapshot.sequence(),
            ..Folded::default()
        };
        for date in view.edited_dates()? {
            let edits = view.edits_on(date)?.load()?;
            folded.edits.extend((edits != DayEdits::default()).then_some((date, edits)));
        }
        let path = self.database.files()?.base.clone();
        let staged = StagedFile::create(&path)?;
        let stages = Stages::new(&progress);
        let mut options = BuildOptions { index, ..view.timetable.options()? };
        if options.only_worthwhile_pages {
            options.page_budget = Some(DEFAULT_PAGE_BUDGET);
        }
        write_base(draft_of(&view)?, options, Some(folded), &staged, &stages)?;
        let written = staged.file().metadata().and_then(|metadata| Bytes::map(staged.file(), metadata.len()));
        let lineage = Base::open(written.map_err(Error::io("map", staged.path()))?, 0)?.lineage;
        if let Ok(old) = std::fs::metadata(&path) {
            // Some file systems have no permissions to set.
            let _ = staged.file().set_permissions(old.permissions());
        }
        // A build takes no lock, and its result must not be overwritten with the old timetable.
        if self.current()?.base.lineage != snapshot.base.lineage {
            return Err(Error::io("replace", &path)(std::io::Error::other("it was built again meanwhile")));
        }
        self.writer.replace_base(staged.path(), &path, lineage)?;
        Ok(BuildSummary { info: info(&self.current()?)?, seconds: stages.finish(), stale_log: None })
    }
}

/// The schedule as a feed would state it, with the added stops. Every row keeps its number, which edits name.
fn draft_of(view: &View<'_>) -> Checked<Draft> {
    let timetable = &view.timetable;
    let meta = view.timetable.meta()?;
    let text = |text: Text| timetable.text(text).map(str::to_owned);
    let zone = |zone: ZoneId| text(timetable.zones.get(zone.index())?.name);
    let given = |value: u32| Some(value).filter(|&value| value != NEVER);
    let mut draft =
        Draft { feeds: with_dates(timetable, meta.feeds)?, warnings: meta.warnings, ..Draft::default() };
    for agency in timetable.agency_ids()? {
        let AgencyNames { id, name, url } = timetable.agency_names(agency)?;
        draft.agencies.push(draft::Agency {
            id: id.into(),
            name: name.into(),
            url: url.into(),
            zone: zone(timetable.agency_zone(agency)?)?,
        });
    }
    let places = Places::open(&view.base.container)?;
    for (index, stop) in timetable.stops.all()?.iter().enumerate() {
        draft.stops.push(draft::Stop {
            id: text(stop.id)?,
            name: text(stop.name)?,
            code: text(stop.code)?,
            platform_code: text(stop.platform_code)?,
            position: stop.position(),
            kind: stop.kind as u8,
            parent: stop.parent.some(),
            zone: zone(stop.zone)?,
            wheelchair: stop.wheelchair as u8,
            translations: places.translations_of(Id::at(index))?.into_iter().map(str::to_owned).collect(),
        });
    }
    for id in timetable.route_ids()? {
        let names = timetable.route_names(id)?;
        let route = timetable.route(id)?;
        draft.routes.push(draft::Route {
            id: names.id.into(),
            agency: route.agency,
            short_name: names.short_name.into(),
            long_name: names.long_name.into(),
            kind: route.kind,
            color: given(route.color),
            text_color: given(route.text_color),
        });
    }
    draft.transfers.extend(timetable.transfer_rows.all()?.iter().map(|row| draft::Transfer {
        from_stop: row.from_stop,
        to_stop: row.to_stop,
        from_route: row.from.route.some(),
        to_route: row.to.route.some(),
        from_trip: row.from.trip.some(),
        to_trip: row.to.trip.some(),
        kind: row.kind as u8,
        seconds: given(row.seconds),
    }));
    for stop in view.overlay.stops.all() {
        let id = stop.id.clone();
        let name = stop.name.clone();
        let platform_code = stop.platform_code.clone();
        draft.stops.push(draft::Stop {
            id,
            name,
            platform_code,
            position: stop.position,
            zone: zone(stop.zone)?,
            ..Default::default()
        });
        // A row for a default walk to a station would spread to all its platforms.
        draft.transfers.extend(stop.walks.iter().filter(|walk| walk.stated).map(|walk| draft::Transfer {
            from_stop: walk.from,
            to_stop: walk.to,
            kind: 2,
            seconds: Some(walk.seconds),
            ..Default::default()
        }));
    }
    add_trips(timetable, &mut draft)?;
    Ok(draft)
}

fn add_trips(timetable: &Timetable<'_>, draft: &mut Draft) -> Checked<()> {
    let text = |text: Text| timetable.text(text).map(str::to_owned);
    let mut headsigns = FxHashMap::from_iter([(Text::default(), 0)]);
    for call in timetable.calls.all()? {
        if let std::collections::hash_map::Entry::Vacant(entry) = headsigns.entry(call.headsign) {
            draft.stop_headsigns.push(text(call.headsign)?);
            entry.insert(draft.stop_headsigns.len() as u32);
        }
    }
    let mut services = FxHashMap::default();
    for trip in timetable.trips.all()? {
        let service = *services.entry(trip.dates).or_insert(draft.services.len());
        if service == draft.services.len() {
            draft.services.push(timetable.dates(trip.dates)?.collect());
        }
        let times = timetable.times.run(trip.times as usize, trip.calls.len as usize)?;
        let calls = timetable.calls.span(trip.calls)?.iter().zip(times).map(|(call, times)| draft::Call {
            stop: call.stop,
            sequence: call.sequence,
            arrival: trip.start.saturating_add(times.arrival),
            departure: trip.start.saturating_add(times.departure),
            headsign: headsigns[&call.headsign],
            pickup: call.pickup as u8,
            drop_off: call.drop_off as u8,
        });
        let frequencies = timetable.frequencies.span(trip.frequencies)?.iter();
        let frequencies = frequencies.map(|row| draft::Frequency {
            start: row.start,
            end: row.end,
            headway: row.headway,
            exact: row.exact != 0,
        });
        draft.trips.push(draft::Trip {
            id: text(trip.id)?,
            route: trip.route,
            service: service as u32,
            headsign: text(trip.headsign)?,
            short_name: text(trip.short_name)?,
            block: text(trip.block)?,
            direction: Some(trip.direction).filter(|&direction| direction != u8::MAX),
            wheelchair: trip.wheelchair,
            bikes: trip.bikes,
            calls: calls.collect(),
            frequencies: frequencies.collect(),
        });
    }
    Ok(())
}
