//! The routes, and what all their answers have in common.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::body::{Body, Bytes};
use axum::extract::{MatchedPath, RawQuery, Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use serde_json::json;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tower_http::cors::{AllowHeaders, AllowOrigin, Any, CorsLayer};

use super::answers::{ENDPOINTS, Endpoint, Question};
use super::follow::Follower;
use super::metrics::Metrics;
use super::page::PageArgs;
use super::parameters::Parameters;
use super::problem::{Code, Problem};
use super::validators::{Known, entity_tag};
use super::workers::Workers;

const JSON: &str = "application/json";

/// Answers larger than this share a budget until they are sent, so that slow readers cannot fill the heap.
const SMALL_ANSWER_BYTES: usize = 32 << 10;
const LARGE_ANSWERS_BYTES: usize = 32 << 20;

pub struct Server {
    pub follower: Arc<Follower>,
    pub workers: Workers,
    pub metrics: Arc<Metrics>,
    /// The longest range or board.
    pub max_window: Duration,
    /// The sites whose pages may read answers.
    pub allow_origin: Vec<HeaderValue>,
}

fn table(page: &PageArgs) -> Vec<(&'static str, MethodRouter<Arc<Server>>)> {
    let mut table = vec![("/healthz", get(health)), ("/metrics", get(metrics))];
    let budget = Arc::new(Semaphore::new(LARGE_ANSWERS_BYTES));
    for endpoint in ENDPOINTS {
        let budget = Arc::clone(&budget);
        let handler =
            move |State(server), RawQuery(query), headers| answer(server, endpoint, query, headers, budget);
        table.push((endpoint.path, get(handler)));
    }
    for (path, kind, bytes) in page.files() {
        let headers = [
            (header::CONTENT_TYPE, HeaderValue::from_static(kind)),
            (header::CONTENT_SECURITY_POLICY, page.content_policy()),
            (header::REFERRER_POLICY, page.referrer_policy()),
            (header::ETAG, entity_tag(&bytes)),
        ];
        table.push((path, get(move || async move { (headers, bytes) })));
    }
    table
}

pub fn routes(server: Server, page: &PageArgs) -> axum::Router {
    let server = Arc::new(server);
    let routes = table(page)
        .into_iter()
        .fold(axum::Router::new(), |routes, (path, handler)| routes.route(path, handler))
        .fallback(async || {
            Problem::new(Code::NoSuchRoute, "there is no such route; /openapi.json lists them")
        })
        .method_not_allowed_fallback(async || Problem::new(Code::MethodNotAllowed, "all routes take GET"));
    let routes = cors(&server.allow_origin).into_iter().fold(routes, axum::Router::layer);
    routes.layer(middleware::from_fn_with_state(Arc::clone(&server), finish)).with_state(server)
}

fn cors(origins: &[HeaderValue]) -> Option<CorsLayer> {
    let allowed = match origins {
        [] => return None,
        _ if origins.iter().any(|origin| origin == "*") => AllowOrigin::any(),
        [only] => AllowOrigin::exact(only.clone()),
        _ => AllowOrigin::list(origins.iter().cloned()),
    };
    let layer = CorsLayer::new().allow_origin(allowed).allow_methods([Method::GET, Method::HEAD]);
    Some(
        layer
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(Any)
            .max_age(Duration::from_hours(2)),
    )
}

async fn finish(State(server): State<Arc<Server>>, request: Request, next: Next) -> Response {
    let started = Instant::now();
    let route = request.extensions().get::<MatchedPath>().cloned();
    let known = Known::of(request.headers());
    let mut response = next.run(request).await;
    known.apply(&mut response);
    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));

    let route = route.as_ref().map_or("other", MatchedPath::as_str);
    server.metrics.record_request(route, response.status(), started);
    response
}

async fn answer(
    server: Arc<Server>,
    endpoint: &'static Endpoint,
    query: Option<String>,
    headers: HeaderMap,
    budget: Arc<Semaphore>,
) -> Result<Response, Problem> {
    let database = server.follower.database.clone();
    let max_window = server.max_window;
    let job = move |router: &mut tripbase::Router, deadline| {
        let parameters = Parameters::parse(query.as_deref().unwrap_or_default(), endpoint.parameters)?;
        let accepted = headers.get(header::ACCEPT_LANGUAGE).and_then(|value| value.to_str().ok());
        let languages = Some(parameters.text("lang")).filter(|asked| !asked.is_empty()).or(accepted);
        let snapshot = &database.snapshot().in_languages(languages.unwrap_or_default());
        let json = (endpoint.answer)(Question { parameters, snapshot, router, deadline, max_window })?;
        Response::builder()
            .header(header::CONTENT_TYPE, HeaderValue::from_static(JSON))
            .header(header::ETAG, entity_tag(&json))
            .header(header::VARY, HeaderValue::from_static("accept-language"))
            .header("tripbase-base", snapshot.base_id())
            .header("tripbase-sequence", snapshot.sequence())
            .body(Body::from(charge(json, budget)?))
            .map_err(Problem::internal)
    };
    server.workers.run(job).await
}

/// Bytes that give their share of the budget back once they are sent.
struct Charged {
    bytes: Vec<u8>,
    _share: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Charged {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

fn charge(mut bytes: Vec<u8>, budget: Arc<Semaphore>) -> Result<Bytes, Problem> {
    if bytes.len() <= SMALL_ANSWER_BYTES {
        return Ok(bytes.into());
    }
    bytes.shrink_to_fit();
    let share = budget.try_acquire_many_owned(bytes.len().min(LARGE_ANSWERS_BYTES) as u32);
    let share = share.map_err(|_| Problem::overloaded("too many large answers are waiting to be read"))?;
    Ok(Bytes::from_owner(Charged { bytes, _share: share }))
}

/// It needs no worker, so a busy server is not taken for a dead one.
async fn health(State(server): State<Arc<Server>>) -> Response {
    let snapshot = server.follower.database.snapshot();
    Json(json!({"status": "ok", "base": snapshot.base_id(), "sequence": snapshot.sequence()})).into_response()
}

async fn metrics(State(server): State<Arc<Server>>) -> Result<Response, Problem> {
    let text = server.metrics.scrape(&server.follower.database.snapshot(), server.follower.age());
    Ok(([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text.map_err(Problem::internal)?).into_response())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_openapi_document_lists_exactly_the_routes_and_their_parameters() {
        let document: serde_json::Value = serde_json::from_str(include_str!("openapi.json")).unwrap();
        let paths = document["paths"].as_object().unwrap();
        let served = table(&PageArgs::default())
            .into_iter()
            .map(|route| route.0)
            .filter(|path| !path.starts_with("/assets/"));
        assert_eq!(served.collect::<BTreeSet<_>>(), paths.keys().map(String::as_str).collect());
        for endpoint in ENDPOINTS {
            let listed = paths[endpoint.path]["get"]["parameters"].as_array().into_iter().flatten();
            let listed = listed.map(|parameter| match parameter["$ref"].as_str() {
                Some(reference) => document.pointer(&reference[1..]).unwrap()["name"].as_str().unwrap(),
                None => parameter["name"].as_str().unwrap(),
            });
            assert_eq!(listed.collect::<BTreeSet<_>>(), endpoint.parameters.iter().copied().collect());
        }
    }

    #[test]
    fn large_answers_wait_for_earlier_ones_to_be_sent() {
        let budget = Arc::new(Semaphore::new(3 * SMALL_ANSWER_BYTES));
        let large = || charge(vec![0; 2 * SMALL_ANSWER_BYTES], Arc::clone(&budget));
        let unsent = large().unwrap();
        assert_eq!(large().unwrap_err().code, Code::Overloaded);
        assert!(charge(vec![0; SMALL_ANSWER_BYTES], Arc::clone(&budget)).is_ok());
        drop(unsent);
        assert!(large().is_ok());
    }
}
