//! The append-only log beside a base.
