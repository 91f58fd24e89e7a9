//! Why a request got no answer, as a status and a JSON body.

use std::fmt::Display;

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use tripbase::Error;

use super::report;
use crate::request::RequestError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    Invalid,
    UnknownPlace,
    AmbiguousPlace,
    OutsideTimetable,
    NoSuchRoute,
    MethodNotAllowed,
    Overloaded,
    Timeout,
    Internal,
}

#[derive(Debug, Serialize)]
struct Candidate {
    id: String,
    name: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    hint: String,
}

#[derive(Debug, Serialize)]
pub struct Problem {
    pub code: Code,
    #[serde(skip_serializing_if = "Option::is_none")]
    parameter: Option<String>,
    message: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    candidates: Vec<Candidate>,
}

impl Problem {
    pub fn new(code: Code, message: impl Display) -> Self {
        Self { code, parameter: None, message: message.to_string(), candidates: Vec::new() }
    }

    pub fn invalid(parameter: &str, message: impl Display) -> Self {
        Self::about(parameter, Code::Invalid, message)
    }

    pub fn overloaded(reason: &str) -> Self {
        Self::new(Code::Overloaded, format_args!("the server is busy: {reason}"))
    }

    pub fn timed_out() -> Self {
        Self::new(Code::Timeout, "the request took too long; try again, or ask for less")
    }

    /// The cause goes to the operator alone, as it may name files.
    pub fn internal(cause: impl Display) -> Self {
        report(format_args!("error: a request failed: {cause}"));
        Self::new(Code::Internal, "the server could not answer; its log says why")
    }

    fn about(parameter: &str, code: Code, message: impl Display) -> Self {
        Self {
            parameter: Some(parameter.to_owned()),
            ..Self::new(code, format_args!("{parameter}: {message}"))
        }
    }
}

/// For an error that no parameter caused.
impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        if matches!(error, Error::DeadlinePassed) { Self::timed_out() } else { Self::internal(error) }
    }
}

impl From<RequestError> for Problem {
    fn from(error: RequestError) -> Self {
        let message = error.message();
        let (parameter, cause) = match error {
            RequestError::Malformed { parameter, .. } => return Self::invalid(parameter, message),
            RequestError::Refused { parameter, cause } => (parameter, cause),
            RequestError::Failed(cause) => return cause.into(),
        };
        let mut hints = Vec::new().into_iter();
        let (code, stops) = match cause {
            Error::NotFound { kind: "route" | "agency", suggestions, .. } => (Code::Invalid, suggestions),
            Error::NotFound { suggestions, .. } => (Code::UnknownPlace, suggestions),
            Error::Ambiguous { candidates, hints: given, .. } => {
                hints = given.into_iter();
                (Code::AmbiguousPlace, candidates)
            }
            Error::OutsideCalendar { .. } => (Code::OutsideTimetable, Vec::new()),
            _ => (Code::Invalid, Vec::new()),
        };
        let candidates = stops
            .into_iter()
            .map(|(id, name)| Candidate { id, name, hint: hints.next().unwrap_or_default() })
            .collect();
        Self { candidates, ..Self::about(parameter, code, message) }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        #[derive(Serialize)]
        struct Body {
            error: Problem,
        }
        let status = match self.code {
            Code::Invalid | Code::UnknownPlace | Code::AmbiguousPlace | Code::OutsideTimetable => {
                StatusCode::BAD_REQUEST
            }
            Code::NoSuchRoute => StatusCode::NOT_FOUND,
            Code::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
            Code::Overloaded | Code::Timeout => StatusCode::SERVICE_UNAVAILABLE,
            Code::Internal => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let mut response = (status, Json(Body { error: self })).into_response();
        if status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}
