//! Entity tags, which let a client ask for an answer only if it differs from the one that it has.

use std::hash::{DefaultHasher, Hasher};

use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::Response;

/// A tag that is the same on all replicas which give these bytes.
pub fn entity_tag(body: &[u8]) -> HeaderValue {
    let mut hasher = DefaultHasher::new();
    hasher.write(body);
    HeaderValue::try_from(format!("\"{:016x}\"", hasher.finish())).expect("hex digits fit in a header")
}

/// The tags of a request's `If-None-Match`.
pub struct Known(Vec<HeaderValue>);

impl Known {
    pub fn of(request: &HeaderMap) -> Self {
        Self(request.get_all(header::IF_NONE_MATCH).iter().cloned().collect())
    }

    /// Turns an answer that the client has into a 304. Proxies that compress make a tag weak, so that is no matter.
    pub fn apply(&self, response: &mut Response) {
        let Some(own) = response.headers().get(header::ETAG) else { return };
        let mut tags = self
            .0
            .iter()
            .filter_map(|list| list.to_str().ok())
            .flat_map(|list| list.split(','))
            .map(str::trim);
        if tags.any(|tag| tag == "*" || own == tag.trim_start_matches("W/")) {
            *response.status_mut() = StatusCode::NOT_MODIFIED;
            *response.body_mut() = axum::body::Body::empty();
            response.headers_mut().remove(header::CONTENT_TYPE);
            response.headers_mut().remove(header::CONTENT_LENGTH);
        }
    }
}
