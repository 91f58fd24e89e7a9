use serde::{Deserialize, Serialize};

use crate::model::{Date, FeedInfo, Warning};

/// The options that a database was built with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BuildOptions {
    /// The least time for a change or a walk.
    pub change_seconds: u32,
    /// In metres per second, along a straight line.
    pub walk_speed: f64,
    /// Stops within this many metres are joined by a walk.
    pub walk_radius: f64,
    /// The longest journey that queries may ask for.
    pub max_duration_seconds: u32,
    /// The first and last date that were to get a stored page, if any.
    pub page_dates: Option<(Date, Date)>,
    /// The most bytes that stored pages could take, if there was a limit.
    pub page_budget: Option<u64>,
    /// Whether pages were only for days that they spare much reading, and within 29% of the transfers' size.
    #[serde(default)]
    pub only_worthwhile_pages: bool,
    /// How stops without a time got one.
    #[serde(default = "Interpolate::of_first_format")]
    pub interpolate: Interpolate,
    /// Whether transfers, pages and bounds were to be stored beside the timetable.
    #[serde(default = "has_index_unless_said")]
    pub index: bool,
    /// Whether the lower bounds were to be sharpened for each destination.
    #[serde(default = "has_index_unless_said")]
    pub spots: bool,
    /// The most bytes that the lower bounds could take, if that was set.
    #[serde(default)]
    pub bounds_budget: Option<u64>,
    /// What lets a passenger stay seated from one trip into another.
    #[serde(default = "StaySeated::of_first_format")]
    pub stay_seated: StaySeated,
}

fn has_index_unless_said() -> bool {
    true
}

/// What lets a passenger stay seated where one trip goes on as another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StaySeated {
    /// Nothing: each trip is a ride of its own.
    None,
    /// Rows of type 4 in `transfers.txt`.
    Transfers,
    /// Those, and a `block_id` whose vehicle soon goes on from where it ends.
    #[default]
    Blocks,
}

impl StaySeated {
    fn of_first_format() -> Self {
        Self::None
    }
}

/// How the time between two timed stops of a trip is shared out among the stops without one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Interpolate {
    /// By the straight lines between the stops. Evenly where one has no position, or all have the same.
    #[default]
    Distance,
    /// Each hop takes as long as the others.
    Evenly,
}

impl Interpolate {
    fn of_first_format() -> Self {
        Self::Evenly
    }
}

/// What a base says of itself. Of this, queries read the options alone.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Meta {
    pub options: BuildOptions,
    pub feeds: Vec<FeedInfo>,
    pub warnings: Vec<Warning>,
    pub stop_times: u64,
    pub transfers_considered: u64,
    pub transfers: u64,
    /// The release of the IANA time zone data, or empty if that is not known.
    #[serde(default)]
    pub tzdb_version: String,
}
