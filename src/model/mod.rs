//! The values that every other module speaks in: ids, dates, times, positions and limits.

mod date;
mod days;
mod ids;
pub(crate) mod limits;
mod origin;
mod position;
mod time;

pub use date::Date;
pub(crate) use days::DaySet;
pub(crate) use ids::*;
pub use origin::{FeedInfo, Location, Warning};
pub(crate) use position::EARTH_RADIUS;
pub use position::Position;
pub use time::Time;
pub(crate) use time::WrittenTime;

/// Seconds in a day without a clock change.
pub(crate) const DAY: i32 = 86_400;
