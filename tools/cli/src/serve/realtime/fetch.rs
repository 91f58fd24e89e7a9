//! Downloads a message, within limits of time and size. No error holds a URL or a header.

use std::io::Read;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ureq::http::{Response, StatusCode, Uri, header};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Body, Error};

use super::source::{Source, web_address};

const MOST_REDIRECTS: usize = 5;

pub struct FetchError {
    pub reason: String,
    /// The pause that the feed's server asked for.
    pub retry_after: Option<Duration>,
}

impl From<String> for FetchError {
    fn from(reason: String) -> Self {
        Self { reason, retry_after: None }
    }
}

impl From<Error> for FetchError {
    fn from(error: Error) -> Self {
        Self::from(match error {
            Error::Timeout(_) => "it timed out".to_owned(),
            Error::Io(_)
            | Error::HostNotFound
            | Error::ConnectionFailed
            | Error::Tls(_)
            | Error::Rustls(_)
            | Error::Decompress(..)
            | Error::LargeResponseHeader(..) => error.to_string(),
            Error::ConnectProxyFailed(_) | Error::InvalidProxyUrl => "the proxy failed".to_owned(),
            // The text of the others can quote the URL.
            _ => "the exchange was not valid HTTP".to_owned(),
        })
    }
}

#[derive(Clone)]
pub struct Fetcher {
    agent: Agent,
    timeout: Duration,
    most_bytes: u64,
}

impl Fetcher {
    pub fn new(roots: RootCerts, timeout: Duration, most_bytes: u64) -> Self {
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but compiles in seconds")]
        let ciphers = Arc::new(rustls::crypto::ring::default_provider());
        let config = Agent::config_builder()
            .user_agent(concat!("tripbase/", env!("CARGO_PKG_VERSION")))
            .tls_config(
                TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(ciphers).build(),
            )
            .http_status_as_error(false)
            // ureq would send every header but Authorization and Cookie on to the next host.
            .max_redirects(0)
            .max_idle_connections(0);
        Self { agent: config.build().into(), timeout, most_bytes }
    }

    pub fn fetch(&self, source: &Source) -> Result<Vec<u8>, FetchError> {
        let mut url = source.url.clone();
        let mut trusted = true;
        let started = Instant::now();
        for _ in 0..=MOST_REDIRECTS {
            let mut request = self.agent.get(&url);
            for (name, value) in source.headers.iter().filter(|_| trusted) {
                request = request.header(name, value);
            }
            let time_left = self.timeout.saturating_sub(started.elapsed());
            let response = request.config().timeout_global(Some(time_left)).build().call()?;
            let location = header_text(&response, header::LOCATION);
            let Some(location) = location.filter(|_| response.status().is_redirection()) else {
                return self.read(response);
            };
            url = redirected(&url, location)?;
            trusted &= origin(&url) == origin(&source.url);
        }
        Err(format!("it redirects more than {MOST_REDIRECTS} times").into())
    }

    fn read(&self, response: Response<Body>) -> Result<Vec<u8>, FetchError> {
        if response.status() != StatusCode::OK {
            let seconds = header_text(&response, header::RETRY_AFTER).and_then(|text| text.parse().ok());
            let reason = format!("its server answered {}", response.status());
            return Err(FetchError { reason, retry_after: seconds.map(Duration::from_secs) });
        }
        // Counted after decompression.
        let mut body = response.into_body().into_reader().take(self.most_bytes.saturating_add(1));
        let mut message = Vec::new();
        if body.read_to_end(&mut message).map_err(Error::from)? as u64 > self.most_bytes {
            return Err(format!("it is larger than {} bytes (--realtime-max-size)", self.most_bytes).into());
        }
        Ok(message)
    }
}

fn header_text(response: &Response<Body>, name: header::HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

/// The scheme, host and port: the part of a URL that is safe to show.
pub fn origin(url: &Uri) -> String {
    let port = url.port_u16().map(|port| format!(":{port}")).unwrap_or_default();
    format!("{}://{}{port}", url.scheme_str().unwrap_or_default(), url.host().unwrap_or_default())
        .to_lowercase()
}

fn redirected(from: &Uri, location: &str) -> Result<Uri, String> {
    let scheme = from.scheme_str().unwrap_or_default();
    let path = from.path();
    let site = format!("{scheme}://{}", from.authority().map_or("", |authority| authority.as_str()));
    let has_scheme = location.split(['/', '?', '#']).next().is_some_and(|start| start.contains(':'));
    let to = match location.as_bytes() {
        _ if has_scheme => location.to_owned(),
        [b'/', b'/', ..] => format!("{scheme}:{location}"),
        [b'/', ..] => format!("{site}{location}"),
        [b'?', ..] => format!("{site}{path}{location}"),
        _ => format!("{site}{}/{location}", path.rsplit_once('/').unwrap_or_default().0),
    };
    match web_address(&to) {
        Some(to) if scheme == "http" || to.scheme_str() == Some("https") => Ok(to),
        Some(_) => Err("it redirects from https to http".to_owned()),
        None => Err("it redirects to something that is not an http or https URL".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_redirect_is_resolved_against_the_url_before_it() {
        let from: Uri = "https://a.test:8443/x/y?key=1".parse().unwrap();
        for (location, expected) in [
            ("https://b.test/z", "https://b.test/z"),
            ("//b.test/z", "https://b.test/z"),
            ("/z?next=http://c", "https://a.test:8443/z?next=http://c"),
            ("?page=2", "https://a.test:8443/x/y?page=2"),
            ("z.pb", "https://a.test:8443/x/z.pb"),
        ] {
            assert_eq!(redirected(&from, location).unwrap(), expected);
        }
        assert!(redirected(&from, "http://a.test:8443/x").unwrap_err().contains("https to http"));
        assert!(redirected(&from, "file:///x").is_err());
    }

    #[test]
    fn an_origin_shows_no_password_path_or_query() {
        assert_eq!(origin(&"https://me:word@A.test:8443/key?key=1".parse().unwrap()), "https://a.test:8443");
    }
}
