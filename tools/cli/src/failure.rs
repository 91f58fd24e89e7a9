//! Why a command ends early, and with which exit status.

use std::io;

use crate::output::{self, Table};
use crate::request::RequestError;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The command line is wrong, whatever the files hold.
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Library(#[from] tripbase::Error),
    /// Only for standard output: an error on another file should name that file.
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
    /// The causes are on standard error already.
    #[error("the command failed")]
    Reported,
}

impl Failure {
    /// For an error of the library whose parameter, if it names one, was given as a flag.
    pub fn of_flag(error: tripbase::Error) -> Self {
        match error {
            tripbase::Error::Invalid { parameter, message, .. } => {
                Self::Failed(format!("{}: {message}", flag(parameter)))
            }
            error => error.into(),
        }
    }

    /// Says what went wrong on standard error, and gives the exit status.
    pub fn report(self) -> u8 {
        match &self {
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
            Self::Reported => {}
            Self::Library(tripbase::Error::Ambiguous { text, candidates, hints, more, .. }) => {
                let which = if *more {
                    "more stops than these (`tripbase stops` lists all)"
                } else {
                    "several stops"
                };
                report_choices(
                    &format!("{text:?} matches {which}; give one of these ids"),
                    candidates,
                    hints,
                );
            }
            Self::Library(tripbase::Error::NotFound { kind, text, suggestions, .. })
                if !suggestions.is_empty() =>
            {
                report_choices(
                    &format!("no {kind} matches {text:?}; did you mean one of these?"),
                    suggestions,
                    &[],
                );
            }
            other => output::error(other),
        }
        if matches!(self, Self::Usage(_)) { 2 } else { 1 }
    }
}

fn report_choices(message: &str, choices: &[(String, String)], hints: &[String]) {
    output::error(message);
    let mut table = Table::new(["id", "name", "where"]).indent(2);
    for (index, (id, name)) in choices.iter().enumerate() {
        table.row([id.as_str(), name, hints.get(index).map_or("", String::as_str)]);
    }
    let _ = table.write(&mut anstream::stderr().lock());
}

/// What the command line calls a parameter.
fn flag(parameter: &str) -> String {
    match parameter {
        "from" | "to" | "place" => parameter.to_uppercase(),
        "depart" => "--at".to_owned(),
        other => format!("--{}", other.replace('_', "-")),
    }
}

/// For parameters that were given as arguments.
impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        match error {
            RequestError::Malformed { parameter, message } => {
                Self::Usage(format!("{}: {message}", flag(parameter)))
            }
            RequestError::Refused { parameter, cause: tripbase::Error::Invalid { message, .. } } => {
                Self::Failed(format!("{}: {message}", flag(parameter)))
            }
            RequestError::Refused { parameter, cause: cause @ tripbase::Error::OutsideCalendar { .. } } => {
                Self::Failed(format!("{cause}; give {} a time within that", flag(parameter)))
            }
            RequestError::Refused { cause, .. } | RequestError::Failed(cause) => Self::Library(cause),
        }
    }
}
