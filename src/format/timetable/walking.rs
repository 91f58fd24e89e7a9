use super::{BuildOptions, FAR, Timetable};
use crate::model::Position;
use crate::storage::Checked;

/// Gives the time to walk, where the feed gives none.
#[derive(Clone, Copy)]
pub(crate) struct Walking {
    speed: f64,
    change_seconds: u32,
}

impl Walking {
    pub(crate) fn new(options: &BuildOptions) -> Self {
        Self { speed: options.walk_speed, change_seconds: options.change_seconds }
    }

    /// Along the straight line.
    pub(crate) fn on_foot(self, from: Position, to: Position) -> u32 {
        ((from.distance(to) / self.speed).ceil() as u32).min(FAR as u32)
    }

    /// The default time between two stops.
    pub(crate) fn seconds(self, from: Option<Position>, to: Option<Position>) -> u32 {
        from.zip(to).map_or(0, |(from, to)| self.on_foot(from, to)).max(self.change_seconds).min(FAR as u32)
    }
}

impl Timetable<'_> {
    pub(crate) fn walking(&self) -> Checked<Walking> {
        Ok(Walking::new(&self.options()?))
    }
}
