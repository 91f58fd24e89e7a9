//! Every method of a [`Snapshot`]. Each hands over to the layer that does its work.

use std::time::Duration;

use crate::database::overlay::part;
use crate::database::{Snapshot, View};
use crate::inspect::{
    self, AlertDetails, DayMemory, DayTrips, Info, KeptTransfer, PageDetails, Part, Sketch, StopDetails,
    TripDetails, Verified,
};
use crate::model::{Date, FeedInfo, Position, Result, Time};
use crate::query::board::{self, Board, BoardEntry};
use crate::query::filters::{self, Filters, RouteDetails, Routes};
use crate::query::journey::{self, Stop};
use crate::query::places::{self, ListedStop, OnFoot, Place, StopMatch};
use crate::query::search::{self, Destinations};
use crate::storage::log::Batch;
#[cfg(feature = "realtime")]
use crate::write::update::RealtimeSource;

impl Snapshot {
    /// Reads RFC 3339, or a local time at `place`: `2026-03-29 08:00`, `08:00` for today, or `now`.
    ///
    /// It takes AM and PM, and a date in any form that [`Date`] reads. A local time that a clock change
    /// skips or repeats is an error that shows the offsets to choose from.
    pub fn local_time(&self, text: &str, place: &Place) -> Result<Time> {
        places::local_time(self, text, None, place)
    }

    /// As [`Self::local_time`], where a time of day alone is one of `date`.
    pub fn local_time_on(&self, text: &str, date: Date, place: &Place) -> Result<Time> {
        places::local_time(self, text, Some(date), place)
    }

    /// The stop or station with this id.
    pub fn place_by_id(&self, id: &str) -> Result<Place> {
        places::place_by_id(self, id)
    }

    /// The place that people mean by `text`: an id or a [key](StopMatch::key), or else `lat,lon`, or else a
    /// name or a stop code.
    ///
    /// A name stands for all stops that have it and lie together. It matches as in [`Self::search_stops`], and
    /// a whole name wins over a part of one. A point walks to the stops within [`Place::DEFAULT_RADIUS`].
    /// [`Error::Ambiguous`](crate::Error::Ambiguous) lists
    /// the candidates of a name that fits several places, and [`Error::NotFound`](crate::Error::NotFound) near matches.
    pub fn place(&self, text: &str) -> Result<Place> {
        places::place(self, text)
    }

    /// As [`Self::place`], where a point walks to the stops within `radius` metres.
    pub fn place_within(&self, text: &str, radius: f64) -> Result<Place> {
        places::place_within(self, text, radius)
    }

    /// What to call a place in a heading: the name of its stop, its position, or its number of stops.
    pub fn place_name(&self, place: &Place) -> Result<String> {
        places::place_name(self, place)
    }

    /// The id of the stop or station that a place is, or of the busiest of several. None for a point or a list.
    pub fn place_id(&self, place: &Place) -> Result<Option<&str>> {
        places::place_id(self, place)
    }

    /// A point, from which one walks to the stops within `radius` metres at the database's walking speed.
    pub fn place_near(&self, position: Position, radius: f64) -> Result<Place> {
        places::place_near(self, position, radius)
    }

    /// Stops or stations with their own access times, as a street router gives them.
    ///
    /// A journey begins or ends at one of them, with no further walk.
    pub fn place_among<'s>(&self, stops: impl IntoIterator<Item = (&'s str, Duration)>) -> Result<Place> {
        places::place_among(self, stops)
    }

    /// At most `limit` stops for `text`: the one with that id, those with that code or name, and then those in
    /// whose name each word of `text` begins a word. If there are none, near matches.
    ///
    /// Translations count as names. Case, accents and punctuation do not matter, and umlauts may be written
    /// out. A text without letters matches no part of a name. Stations come before platforms, and busy stops
    /// before quiet ones.
    pub fn search_stops(&self, text: &str, limit: usize) -> Result<Vec<StopMatch<'_>>> {
        places::search_stops(self, text, limit)
    }

    /// As [`Self::search_stops`], with one row for all stops of a name that lie together, and none for their
    /// platforms. For `lat,lon`, it is [`Self::places_near`] with the default radius.
    pub fn search_places(&self, text: &str, limit: usize) -> Result<Vec<StopMatch<'_>>> {
        places::search_places(self, text, limit)
    }

    /// At most `limit` places that have a stop within `radius` metres, the nearest first.
    pub fn places_near(&self, position: Position, radius: f64, limit: usize) -> Result<Vec<StopMatch<'_>>> {
        places::places_near(self, position, radius, limit)
    }

    /// Every stop, platform and station, in the order of the feeds.
    pub fn all_stops(&self) -> Result<Vec<ListedStop<'_>>> {
        places::all_stops(self)
    }

    /// The way on foot between two different places that lie within 2 km of each other.
    pub fn on_foot(&self, from: &Place, to: &Place) -> Result<Option<OnFoot>> {
        places::on_foot(self, from, to)
    }

    /// The IANA name of the time zone of most trips.
    pub fn time_zone(&self) -> Result<&str> {
        places::time_zone(self)
    }

    /// The feeds that it was built from, with their dates. Outside these, answers lack that feed's trips.
    pub fn feeds(&self) -> Result<Vec<FeedInfo>> {
        inspect::feeds(self)
    }

    /// The routes in whose names, agency or mode each word of `text` begins a word, or all if it is empty.
    /// They are sorted by agency, mode and name.
    pub fn routes(&self, text: &str) -> Result<Vec<RouteDetails<'_>>> {
        filters::list_routes(self, text)
    }

    /// The route with this id, or else those with this short name, or else those with this long name.
    ///
    /// A name that routes of several agencies or modes have is an error that lists them.
    pub fn routes_named(&self, text: &str) -> Result<Routes> {
        filters::routes_named(self, text)
    }

    /// The routes of the agency with this id, or else of all with this name, or else with these words in their name.
    pub fn routes_of_agency(&self, text: &str) -> Result<Routes> {
        filters::routes_of_agency(self, text)
    }

    /// What to tell one who sets these filters: which feeds say nothing about wheelchairs or bikes, if they ask.
    pub fn filter_warnings(&self, filters: &Filters) -> Result<Vec<String>> {
        filters::filter_warnings(self, filters)
    }

    /// The entries of a board, by their expected time. Cancelled runs stand at their scheduled time.
    pub fn board(&self, board: &Board) -> Result<Vec<BoardEntry<'_>>> {
        board::board(self, board)
    }

    /// Prepares `places` for [`Router::travel_times`](crate::Router::travel_times) on this snapshot.
    pub fn destinations(&self, places: &[Place]) -> Result<Destinations> {
        search::destinations(self, places)
    }

    /// Every stop and platform at which a run of the base calls, and then those that updates add.
    pub fn served_stops(&self) -> Result<Vec<Stop<'_>>> {
        inspect::served_stops(self)
    }

    /// The stop or station with this id.
    pub fn stop(&self, id: &str) -> Result<StopDetails<'_>> {
        inspect::stop(self, id)
    }

    /// The trip with this id, and its run on a service date.
    ///
    /// Without a date, that is its next run from today on, or else its last. Of a trip from
    /// `frequencies.txt`, it is the first run of the date.
    pub fn trip(&self, id: &str, date: Option<Date>) -> Result<TripDetails<'_>> {
        inspect::trip(self, id, date)
    }

    /// As [`Self::trip`], with the run that starts at `start_time`, in seconds of the service date.
    pub fn trip_starting(
        &self,
        id: &str,
        date: Option<Date>,
        start_time: Option<i32>,
    ) -> Result<TripDetails<'_>> {
        inspect::trip_starting(self, id, date, start_time)
    }

    /// The transfers from a trip as they stand after updates, in the order of its calls.
    ///
    /// Of a trip from `frequencies.txt`, they are those of the run that starts at `start_time`, in
    /// seconds of the service date, or else of the first.
    pub fn transfers_from(&self, trip_id: &str, start_time: Option<i32>) -> Result<Vec<KeptTransfer<'_>>> {
        inspect::transfers_from(self, trip_id, start_time)
    }

    /// The runs of every service date from the first to the last, those without any included.
    pub fn trips_per_day(&self) -> Result<Vec<DayTrips>> {
        inspect::trips_per_day(self)
    }

    /// The page of one day.
    pub fn page(&self, date: Date) -> Result<PageDetails<'_>> {
        inspect::page(self, date)
    }

    /// The regions by which lower bounds are kept, in the order of the file. There are none without an index.
    pub fn cells(&self) -> Result<Vec<inspect::Cell<'_>>> {
        inspect::cells(self)
    }

    /// What the database holds.
    pub fn info(&self) -> Result<Info> {
        inspect::info(self)
    }

    /// The version of its base's format. Queries on one of version 1 use no index until it is compacted.
    pub fn format_version(&self) -> u32 {
        self.base.container.version()
    }

    /// Where the bytes of the base go.
    pub fn parts(&self) -> Result<Vec<Part>> {
        inspect::parts(self)
    }

    /// How much of the base the queries of one date can read. With so much page cache, and the heap, they never
    /// wait for the disk.
    pub fn day_memory(&self, date: Date) -> Result<DayMemory> {
        inspect::day_memory(self, date)
    }

    /// Whether queries can use an index. See [`Builder::index`](crate::Builder::index).
    pub fn has_index(&self) -> bool {
        View::of(self).is_ok_and(|view| view.has_index())
    }

    /// Checks the checksums of the whole base, on all cores. That is the quick part of [`Self::verify`].
    /// It also warms the base up: queries need not fetch or check any of it afterwards.
    pub fn verify_checksums(&self) -> Result<()> {
        inspect::verify_checksums(self)
    }

    /// Reads all of the base and the log, on all cores, and checks every checksum and invariant.
    /// [`Error::Damaged`](crate::model::Error::Damaged) names the section at fault.
    ///
    /// It then picks `deep` trips at random, and as many runs on the days that the log changes. For
    /// these it works out every possible transfer again: each stored one must be possible, and none
    /// of the others may be better.
    pub fn verify(&self, deep: usize) -> Result<Verified> {
        inspect::verify(self, deep)
    }

    /// The realtime sources that were applied and not dropped, by name.
    #[cfg(feature = "realtime")]
    pub fn realtime_sources(&self) -> Result<Vec<RealtimeSource>> {
        crate::write::update::realtime_sources(self)
    }

    /// The operations that still have a say, oldest first, less those that later ones have replaced.
    #[cfg(feature = "update")]
    pub fn operations(&self) -> Result<Vec<crate::write::update::LoggedOperation>> {
        crate::write::update::operations(self)
    }

    /// Whether updates of an earlier build are not in force: their log is [ignored](Self::ignores_log),
    /// or their operations wait for [`Updater::carry_over`](crate::Updater::carry_over).
    pub fn awaits_carry_over(&self) -> bool {
        self.ignores_log || self.overlay.log.parts(part::WAITING).next().is_some()
    }

    /// The same timetable, with alerts in the first of these languages that they have.
    ///
    /// `languages` is a tag such as `de`, or a list as in HTTP's `Accept-Language`: `de-CH, fr;q=0.8`.
    /// An alert that has none of them is shown in English, or else as its feed lists it first.
    #[must_use]
    pub fn in_languages(&self, languages: &str) -> Self {
        Self { languages: Some(journey::preferred_languages(languages).into()), ..self.clone() }
    }

    /// The alerts that are active at any time from `from` to `until`, each with what it is about.
    ///
    /// With a place, only those that name one of its stops. Rides and board entries list their own.
    pub fn alerts(&self, place: Option<&Place>, from: Time, until: Time) -> Result<Vec<AlertDetails<'_>>> {
        inspect::alerts(self, place, from, until)
    }

    /// The scheduled network as lines to draw: all of it, or within an area given as south, west, north and east.
    pub fn sketch(&self, area: Option<[f64; 4]>) -> Result<Sketch<'_>> {
        inspect::sketch(self, area)
    }

    /// When the last service date ends.
    pub fn timetable_end(&self) -> Result<Time> {
        inspect::timetable_end(self)
    }

    /// A hash of its base, in hex. With the [`sequence`](Self::sequence), it names the state of a database.
    pub fn base_id(&self) -> String {
        format!("{:032x}", u128::from_be_bytes(self.base.container.id()))
    }

    /// The number of the last batch of updates that it includes, or 0 if there was none.
    pub fn sequence(&self) -> u64 {
        self.overlay.log.sequence()
    }

    /// The latest batches in the log, oldest first.
    pub fn batches(&self) -> &[Batch] {
        self.overlay.log.batches()
    }

    /// Whether a log of another base lies beside this one. See [`OpenOptions::ignore_foreign_log`](crate::OpenOptions::ignore_foreign_log).
    pub fn ignores_log(&self) -> bool {
        self.ignores_log
    }

    /// The heap that cached and pinned days take now.
    pub fn cached_bytes(&self) -> usize {
        self.base.cache.bytes()
    }
}
