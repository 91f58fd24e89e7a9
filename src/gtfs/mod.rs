//! Reads a GTFS feed into a draft.
