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
}

/// What a base says of itself. A query between positions reads its walking speed here.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Meta {
    pub options: BuildOptions,
    pub feeds: Vec<FeedInfo>,
    pub warnings: Vec<Warning>,
    pub stop_times: u64,
    pub transfers_considered: u64,
    pub transfers: u64,
}
