use std::path::{Path, PathBuf};
use std::time::Duration;

use rayon::prelude::*;

use super::{Progress, Stages, write_base};
use crate::database::OpenOptions;
use crate::format::timetable::{BuildOptions, DEFAULT_PAGE_BUDGET, Interpolate, StaySeated};
use crate::inspect::{Info, info};
use crate::model::limits::MAX_JOURNEY_SECONDS;
use crate::model::{DAY, Date, Error, Result, Warning};
use crate::storage::StagedFile;
use crate::write::draft::{Draft, Feed};

/// 2000-01-01 and 2099-12-31.
const EARLIEST: Date = Date(10_957);
const LATEST: Date = Date(47_481);

/// Which days get a stored page of their transfers. Other days give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pages {
    /// Those that cut most from what queries read, as far as the budget goes. Unless that is set, it is 29%
    /// of the transfers' size and at most 64 MiB, days that are nearly alike share a page, and a page must spare
    /// its days the reading of twice its size.
    #[default]
    Budgeted,
    /// All, unless a budget is set.
    All,
    /// None, for the smallest file.
    None,
    /// Those from the first date to the second, unless a budget is set.
    Between(Date, Date),
}

/// What a build or a compaction wrote.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct BuildSummary {
    /// The new database.
    #[serde(flatten)]
    pub info: Info,
    /// The wall time of each stage, in order.
    pub seconds: Vec<(&'static str, f64)>,
    /// A log beside the file that is not this base's. Its updates are not in force.
    pub stale_log: Option<PathBuf>,
}

enum Source {
    #[cfg(feature = "gtfs")]
    Gtfs(String, PathBuf),
    Code(Box<Feed>),
}

/// Builds a database from one or more feeds.
///
/// The same feeds and options give the same bytes, whatever the number of threads.
///
/// ```no_run
/// let summary = tripbase::Builder::new().gtfs("city.zip").write("city.tripbase")?;
/// println!("{} trips", summary.info.trips);
/// # Ok::<(), tripbase::Error>(())
/// ```
#[must_use]
pub struct Builder {
    sources: Vec<Source>,
    change_time: Duration,
    walk_speed: f64,
    walk_radius: f64,
    max_duration: Duration,
    first_date: Date,
    last_date: Date,
    stay_seated: StaySeated,
    index: bool,
    spots: bool,
    bounds_budget: Option<u64>,
    pages: Pages,
    page_budget: Option<u64>,
    threads: usize,
    strict: bool,
    interpolate: Interpolate,
    #[cfg(feature = "gtfs")]
    encoding: Option<String>,
    progress: Box<dyn Fn(Progress) + Send + Sync>,
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Builder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Builder").field("feeds", &self.sources.len()).finish_non_exhaustive()
    }
}

impl Builder {
    /// A builder with no feed and the default options.
    pub fn new() -> Self {
        Self {
            sources: Vec::new(),
            change_time: Duration::from_secs(120),
            walk_speed: 1.0,
            walk_radius: 250.0,
            max_duration: Duration::from_secs(3 * DAY as u64),
            first_date: EARLIEST,
            last_date: LATEST,
            stay_seated: StaySeated::Blocks,
            index: true,
            spots: true,
            bounds_budget: None,
            pages: Pages::Budgeted,
            page_budget: None,
            threads: 0,
            strict: false,
            interpolate: Interpolate::Distance,
            #[cfg(feature = "gtfs")]
            encoding: None,
            progress: Box::new(|_| {}),
        }
    }

    /// Adds a GTFS zip or folder, named after its file stem.
    #[cfg(feature = "gtfs")]
    pub fn gtfs(self, path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let stem = |path: &Path| path.file_stem().map(|stem| stem.to_string_lossy().into_owned());
        let name = stem(path).or_else(|| stem(&path.canonicalize().ok()?));
        self.named_gtfs(name.unwrap_or_else(|| "feed".to_owned()), path)
    }

    /// Adds a GTFS zip or folder. With several feeds, each of its ids becomes `name:id`.
    #[cfg(feature = "gtfs")]
    pub fn named_gtfs(mut self, name: impl Into<String>, path: impl AsRef<Path>) -> Self {
        self.sources.push(Source::Gtfs(name.into(), path.as_ref().to_owned()));
        self
    }

    /// The code page, such as `windows-1250`, of tables that are not in Unicode.
    #[cfg(feature = "gtfs")]
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// How stops for which a feed gives no time get one: by distance unless set.
    pub fn interpolate(self, interpolate: Interpolate) -> Self {
        Self { interpolate, ..self }
    }

    /// Adds a timetable made in code.
    pub fn feed(mut self, feed: Feed) -> Self {
        self.sources.push(Source::Code(Box::new(feed)));
        self
    }

    /// The least time for a change or a walk: 120 s unless set.
    pub fn change_time(self, change_time: Duration) -> Self {
        Self { change_time, ..self }
    }

    /// In metres per second along a straight line: 1 unless set.
    pub fn walk_speed(self, walk_speed: f64) -> Self {
        Self { walk_speed, ..self }
    }

    /// Stops within this many metres are joined by a walk: 250 unless set. 0 turns that off.
    pub fn walk_radius(self, walk_radius: f64) -> Self {
        Self { walk_radius, ..self }
    }

    /// The longest journey that queries may ask for: 72 hours unless set, and at most 14 days.
    pub fn max_duration(self, max_duration: Duration) -> Self {
        Self { max_duration, ..self }
    }

    /// Cuts service before this date.
    pub fn first_date(self, first_date: Date) -> Self {
        Self { first_date, ..self }
    }

    /// Cuts service after this date.
    pub fn last_date(self, last_date: Date) -> Self {
        Self { last_date, ..self }
    }

    /// What lets a passenger stay seated from one trip into another: blocks and transfers unless set.
    pub fn stay_seated(self, stay_seated: StaySeated) -> Self {
        Self { stay_seated, ..self }
    }

    /// Whether to store transfers, pages and bounds: yes unless set.
    ///
    /// The timetable alone is quick to build and to update, and small. It gives the same answers, more slowly.
    pub fn index(self, index: bool) -> Self {
        Self { index, ..self }
    }

    /// Whether to sharpen the lower bounds for each destination: yes unless set.
    ///
    /// Without that, a large network is built sooner, and its queries take longer. Small ones never need it.
    pub fn spots(self, spots: bool) -> Self {
        Self { spots, ..self }
    }

    /// About the most bytes that the lower bounds may take. More make queries on a large network quicker.
    pub fn bounds_budget(self, bytes: u64) -> Self {
        Self { bounds_budget: Some(bytes), ..self }
    }

    /// Which days get a stored page.
    pub fn pages(self, pages: Pages) -> Self {
        Self { pages, ..self }
    }

    /// The most bytes that stored pages may take.
    pub fn page_budget(self, bytes: u64) -> Self {
        Self { page_budget: Some(bytes), ..self }
    }

    /// The number of threads. 0, the default, uses all cores.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Whether a warning about a feed fails the build.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Calls `report`, from any thread, as the build goes on.
    pub fn progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    /// Builds the database at `path`. Unless this succeeds, a file that is there stays as it was.
    pub fn write(mut self, path: impl AsRef<Path>) -> Result<BuildSummary> {
        let path = path.as_ref();
        let options = self.options()?;
        self.refuse_to_replace_a_feed(path)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.map_err(|error| Error::invalid("threads", error.to_string()))?;
        let staged = StagedFile::create(path)?;
        let sources = std::mem::take(&mut self.sources);
        let stages = Stages::new(&*self.progress);
        pool.install(|| {
            let draft = self.read(sources, &stages)?;
            write_base(draft, options, None, &staged, &stages)
        })?;
        staged.commit()?;
        let (database, stale_log) = match OpenOptions::new().open_with(path, None) {
            Ok(database) => (database, None),
            Err(_) => (
                OpenOptions::new().without_log().open_with(path, None)?,
                Some(crate::database::log_beside(path)),
            ),
        };
        Ok(BuildSummary { info: info(&database.snapshot())?, seconds: stages.finish(), stale_log })
    }

    fn refuse_to_replace_a_feed(&self, output: &Path) -> Result<()> {
        let Ok(output) = output.canonicalize() else { return Ok(()) };
        let paths = self.sources.iter().filter_map(|source| match source {
            #[cfg(feature = "gtfs")]
            Source::Gtfs(_, path) => path.canonicalize().ok(),
            Source::Code(_) => None::<PathBuf>,
        });
        match paths.into_iter().any(|path| path == output) {
            true => Err(Error::invalid("output", format!("{} is one of the feeds", output.display()))),
            false => Ok(()),
        }
    }

    fn options(&self) -> Result<BuildOptions> {
        let require = |holds: bool, parameter, message| {
            if holds { Ok(()) } else { Err(Error::invalid(parameter, message)) }
        };
        let change = self.change_time.as_secs();
        let longest = self.max_duration.as_secs();
        let dates = [EARLIEST, self.first_date, self.last_date, LATEST];
        require(!self.sources.is_empty(), "feeds", "there is no feed to build from")?;
        require(change <= DAY as u64, "change time", "it must be at most 24 hours")?;
        require(
            self.walk_speed >= 0.01 && self.walk_speed.is_finite(),
            "walk speed",
            "it must be at least 0.01 m/s",
        )?;
        require(
            (0.0..=1e5).contains(&self.walk_radius),
            "walk radius",
            "it must be from 0 to 100,000 metres",
        )?;
        require(
            (1..=MAX_JOURNEY_SECONDS as u64).contains(&longest),
            "max duration",
            "it must be from 1 second to 14 days",
        )?;
        require(
            dates.is_sorted(),
            "dates",
            "the first and last must be in order, from 2000-01-01 to 2099-12-31",
        )?;
        require(self.threads <= 4096, "threads", "there can be at most 4096")?;
        let (page_dates, page_budget) = match self.pages {
            Pages::Budgeted => (Some((EARLIEST, LATEST)), self.page_budget.or(Some(DEFAULT_PAGE_BUDGET))),
            Pages::All => (Some((EARLIEST, LATEST)), self.page_budget),
            Pages::None => (None, None),
            Pages::Between(first, last) => (Some((first, last)), self.page_budget),
        };
        require(
            page_dates.is_none_or(|(first, last)| first <= last),
            "pages",
            "the first date lies after the last",
        )?;
        let change_seconds = change as u32;
        let max_duration_seconds = longest as u32;
        let walk_speed = self.walk_speed;
        let walk_radius = self.walk_radius;
        Ok(BuildOptions {
            change_seconds,
            walk_speed,
            walk_radius,
            max_duration_seconds,
            page_dates,
            page_budget,
            only_worthwhile_pages: self.pages == Pages::Budgeted && self.page_budget.is_none(),
            interpolate: self.interpolate,
            index: self.index,
            spots: self.spots,
            bounds_budget: self.bounds_budget,
            stay_seated: self.stay_seated,
        })
    }

    fn read(&self, sources: Vec<Source>, stages: &Stages<'_>) -> Result<Draft> {
        let stage = stages.begin("reading", sources.len());
        let first_date = self.first_date;
        let last_date = self.last_date;
        let read = |source| match source {
            #[cfg(feature = "gtfs")]
            Source::Gtfs(name, path) => {
                let options = crate::write::gtfs::ReadOptions {
                    encoding: self.encoding.clone(),
                    interpolate: self.interpolate,
                    first_date,
                    last_date,
                };
                crate::write::gtfs::read(&path, &name, &options)
            }
            Source::Code(feed) => feed.into_draft(first_date, last_date),
        };
        // Collected whole first, so that the error is that of the first bad feed on any number of threads.
        let drafts: Vec<Result<Draft>> =
            sources.into_par_iter().with_max_len(1).map(read).inspect(|_| stage.step()).collect();
        let draft = Draft::merge(drafts.into_iter().collect::<Result<_>>()?)?;
        let mut flaws = draft.warnings.iter().filter(|warning| self.strict && !warning.note);
        flaws.next().map_or(Ok(()), |first| Err(strict_error(first, flaws)))?;
        Ok(draft)
    }
}

fn strict_error<'a>(first: &Warning, others: impl Iterator<Item = &'a Warning>) -> Error {
    let place = |warning: &Warning| {
        let feed = crate::model::Location { feed: Some(warning.feed.clone()), ..Default::default() };
        warning.locations.first().cloned().unwrap_or(feed)
    };
    let describe = |warning: &Warning| format!("{} ({} in all)", warning.message, warning.count);
    let mut message = format!("{}; a strict build accepts no warning", describe(first));
    others.for_each(|warning| message += &format!("; also {}: {}", place(warning), describe(warning)));
    Error::Input { location: Box::new(place(first)), message }
}
