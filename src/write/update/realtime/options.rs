use std::time::Duration;

/// How [`Updater::apply_realtime_with`](crate::Updater::apply_realtime_with) takes a message.
///
/// ```no_run
/// use std::time::Duration;
///
/// let options = tripbase::RealtimeOptions::new().max_age(Duration::from_mins(10)).obey_alerts(true);
/// let database = tripbase::Database::open("city.tripbase")?;
/// tripbase::Updater::open(&database)?.apply_realtime_with("city", &std::fs::read("city.pb")?, &options)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RealtimeOptions {
    pub(super) max_age: Option<Duration>,
    pub(super) obey_alerts: bool,
    pub(super) one_stream: bool,
}

impl RealtimeOptions {
    /// The message counts until the next one, and its alerts are only shown.
    pub fn new() -> Self {
        Self::default()
    }

    /// How long the message counts, from its timestamp or else from now. After that, a database that is
    /// opened or refreshed goes without it, whether or not anything is written.
    ///
    /// A message that is already so old is [not applied](crate::Applied::expired), and one dated so far
    /// ahead is refused.
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { max_age: Some(max_age), ..self }
    }

    /// Whether its NO_SERVICE alerts close their stops, routes and trips while they are active.
    pub fn obey_alerts(self, obey_alerts: bool) -> Self {
        Self { obey_alerts, ..self }
    }

    /// Whether all messages of the source come from one address, so that each replaces both its trip
    /// updates and its alerts. Otherwise the two may come in separate files.
    pub fn one_stream(self, one_stream: bool) -> Self {
        Self { one_stream, ..self }
    }
}
