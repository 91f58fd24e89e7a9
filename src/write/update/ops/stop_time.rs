//! A call as an operation states it.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::lenient;
use crate::write::update::ClockTime;

/// A call in an [`Operation`](crate::Operation). Its times count from noon minus twelve hours on the service date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct StopTime {
    #[serde(default, deserialize_with = "lenient::read", skip_serializing_if = "Option::is_none")]
    pub(super) stop_id: Option<String>,
    #[serde(default, deserialize_with = "lenient::read", skip_serializing_if = "Option::is_none")]
    pub(super) stop_sequence: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) arrival: Option<ClockTime>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) departure: Option<ClockTime>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) pickup: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) drop_off: Option<bool>,
}

impl StopTime {
    /// A call with open doors.
    pub fn new(stop_id: &str, arrival: Duration, departure: Duration) -> Self {
        let arrival = Some(arrival.into());
        let departure = Some(departure.into());
        Self {
            stop_id: Some(stop_id.into()),
            stop_sequence: None,
            arrival,
            departure,
            pickup: None,
            drop_off: None,
        }
    }

    /// In a delay, tells two calls at one stop apart.
    pub fn stop_sequence(self, stop_sequence: u32) -> Self {
        Self { stop_sequence: Some(stop_sequence), ..self }
    }

    /// Lets nobody board at a new call.
    pub fn no_pickup(self) -> Self {
        Self { pickup: Some(false), ..self }
    }

    /// Lets nobody get off at a new call.
    pub fn no_drop_off(self) -> Self {
        Self { drop_off: Some(false), ..self }
    }
}
