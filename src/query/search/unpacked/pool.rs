//! Keeps what has been unpacked from one search to the next.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::search::Scratch;
use crate::database::overlay::Overlay;
use crate::database::{Base, Snapshot, Window};
use crate::model::{DayId, Result};

/// Says which window of which snapshot a scratch space serves. It keeps no file open.
struct Purpose {
    base: Weak<Base>,
    overlay: Weak<Overlay>,
    days: Vec<DayId>,
}

impl PartialEq for Purpose {
    fn eq(&self, other: &Self) -> bool {
        self.base.ptr_eq(&other.base) && self.overlay.ptr_eq(&other.overlay) && self.days == other.days
    }
}

/// It has as many scratch spaces as there have been searches at once.
#[derive(Default)]
pub(crate) struct Pool(Mutex<Vec<(Purpose, Scratch)>>);

impl Pool {
    /// Lends `work` a scratch space for a window of `snapshot`.
    pub(crate) fn lend<T>(
        &self,
        snapshot: &Snapshot,
        window: &Window<'_>,
        work: impl FnOnce(&mut Scratch) -> Result<T>,
    ) -> Result<T> {
        let purpose = Purpose {
            base: Arc::downgrade(&snapshot.base),
            overlay: Arc::downgrade(&snapshot.overlay),
            days: window.days.iter().map(|day| day.id).collect(),
        };
        let spare = self.spare().pop();
        let mut scratch =
            spare.filter(|spare| spare.0 == purpose).map_or_else(Scratch::default, |spare| spare.1);
        // After an error it may hold half of a run, so it is not kept.
        let outcome = work(&mut scratch)?;
        self.spare().push((purpose, scratch));
        Ok(outcome)
    }

    fn spare(&self) -> MutexGuard<'_, Vec<(Purpose, Scratch)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A copy starts empty.
impl Clone for Pool {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl std::fmt::Debug for Pool {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pool").finish_non_exhaustive()
    }
}
