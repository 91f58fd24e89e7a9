//! The values that every other module speaks in: ids, dates, times, positions, limits and errors.

mod date;
mod days;
mod error;
mod ids;
mod key;
pub(crate) mod limits;
mod mode;
mod origin;
mod parse;
mod position;
mod time;
mod written_date;

pub use date::Date;
pub(crate) use days::DaySet;
pub use error::{Error, Result};
pub(crate) use ids::*;
pub(crate) use key::{KEY_DAYS, MAX_COURSES_PER_LINE, RunKey};
pub use mode::{Assurance, Mode};
pub(crate) use mode::{has_room, room_bit};
pub use origin::{FeedInfo, Location, Warning};
pub(crate) use parse::WrittenTime;
pub(crate) use position::EARTH_RADIUS;
pub use position::Position;
pub use time::Time;
#[cfg(feature = "gtfs")]
pub(crate) use written_date::{NoDate, read_date};

/// Seconds in a day without a clock change.
pub(crate) const DAY: i32 = 86_400;
