//! Turns operations and realtime messages into edits.
