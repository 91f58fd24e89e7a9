//! Answers questions: which [`places`] are meant, the [`search`] between them, and the [`journey`] it gives.

pub(crate) mod board;
pub(crate) mod filters;
pub(crate) mod journey;
pub(crate) mod places;
pub(crate) mod search;
