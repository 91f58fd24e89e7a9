//! The arguments of commands that write to the log.

use std::time::Duration;

use tripbase::{Database, Error, Updater};

use crate::failure::Failure;
use crate::open::FileArgs;
use crate::{output, values};

#[derive(clap::Args)]
pub struct WriterArgs {
    #[command(flatten)]
    pub files: FileArgs,
    /// Wait this long for another writer to finish, rather than fail at once
    #[arg(long, value_name = "DURATION", value_parser = values::seconds, help_heading = "Database")]
    wait: Option<Duration>,
    /// After a new build, go on without the old operations, and without offering to carry them over
    #[arg(long, help_heading = "Database")]
    pub set_aside_log: bool,
}

impl WriterArgs {
    /// Takes the writer's lock. The database is as the writer before left it.
    pub fn open(&self) -> Result<(Database, Updater), Failure> {
        let database = self.files.open_with(self.files.options())?;
        let mut updater =
            Updater::open_waiting(&database, self.wait.unwrap_or_default()).map_err(|error| match error {
                Error::Locked { .. } if self.wait.is_none() => {
                    Failure::Failed(format!("{error}; --wait 30s waits for it"))
                }
                error => error.into(),
            })?;
        if let Some(aside) = updater.set_aside_foreign_log()? {
            output::warning(format_args!("the log of another build is now {}", aside.display()));
        }
        if self.set_aside_log {
            updater.forgo_carry_over()?;
        }
        Ok((database, updater))
    }
}
