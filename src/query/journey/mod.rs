//! What queries return, and how stops and runs are described in it.

mod alerts;
mod describe;
mod json;
mod rides;
mod types;

pub use alerts::Alert;
pub(crate) use alerts::{describe_alert, preferred_languages};
pub(crate) use describe::{Run, describe_route, describe_stop};
pub(crate) use json::{serialize_clock_time, serialize_color, serialize_time_of_day};
pub(crate) use rides::legs_of_ride;
pub use types::{Call, Journey, Leg, OnRequest, Ride, Route, Stop, Walk};
