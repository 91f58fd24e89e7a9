//! Opening a database, which joins the reader to the writer's code for data that expires.

use std::path::Path;

use crate::database::{Database, OpenOptions};
use crate::model::Result;

impl OpenOptions {
    /// Maps the base at `path`, and reads its log if it has one. Nothing is written.
    ///
    /// Realtime data that has passed its maximum age is left out. That needs the feature `update`:
    /// without it, such data counts until the next writer drops it.
    pub fn open(self, path: impl AsRef<Path>) -> Result<Database> {
        #[cfg(feature = "update")]
        return self.open_with(path.as_ref(), Some(crate::write::update::without_expired));
        #[cfg(not(feature = "update"))]
        self.open_with(path.as_ref(), None)
    }
}

impl Database {
    /// Opens the base at `path` and the log beside it. See [`OpenOptions`] for more.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }
}
