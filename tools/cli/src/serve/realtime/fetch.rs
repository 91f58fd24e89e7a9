//! Downloads a message, within limits of time and size. No error holds a URL or a header.

use std::error::Error as _;
use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use reqwest::blocking::{Client, Response};
use reqwest::header::{self, HeaderMap};
use reqwest::{StatusCode, redirect};
use rustls::{ClientConfig, RootCertStore};
use url::Url;

use super::source::{Source, is_web_address};

const MOST_REDIRECTS: usize = 5;
const MOST_ENCODINGS: usize = 2;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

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

impl From<reqwest::Error> for FetchError {
    fn from(error: reqwest::Error) -> Self {
        if error.is_timeout() {
            return "it timed out".to_owned().into();
        }
        // The error itself quotes the URL. Its causes tell of sockets, certificates and proxies.
        let cause = std::iter::successors(error.source(), |&cause| cause.source()).last();
        let what = if error.is_connect() { "cannot connect" } else { "the exchange failed" };
        cause.map_or_else(|| what.to_owned(), |cause| format!("{what}: {cause}")).into()
    }
}

/// A message, and what lets its server say that it has not changed since.
pub struct Download {
    pub message: Vec<u8>,
    /// After redirects.
    url: Url,
    conditions: HeaderMap,
}

#[derive(Clone)]
pub struct Fetcher {
    client: Client,
    timeout: Duration,
    most_bytes: u64,
}

impl Fetcher {
    /// It takes its proxies from `http_proxy`, `https_proxy`, `all_proxy` and `no_proxy`, in either case.
    pub fn new(roots: RootCertStore, timeout: Duration, most_bytes: u64) -> Result<Self, String> {
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but compiles in seconds")]
        let ciphers = Arc::new(rustls::crypto::ring::default_provider());
        let tls = ClientConfig::builder_with_provider(ciphers).with_safe_default_protocol_versions();
        let tls = tls.map_err(|error| error.to_string())?.with_root_certificates(roots).with_no_client_auth();
        let client = Client::builder()
            .user_agent(concat!("tripbase/", env!("CARGO_PKG_VERSION")))
            .tls_backend_preconfigured(tls)
            // It would send a key in any header but Authorization and Cookie on to the next host.
            .redirect(redirect::Policy::none())
            .pool_max_idle_per_host(0);
        Ok(Self { client: client.build().map_err(|error| error.to_string())?, timeout, most_bytes })
    }

    /// Gives none if the message is still that of `last`.
    pub fn fetch(&self, source: &Source, last: Option<&Download>) -> Result<Option<Download>, FetchError> {
        let started = Instant::now();
        let mut url = source.url.clone();
        let mut trusted = true;
        for _ in 0..=MOST_REDIRECTS {
            let conditions = last.filter(|last| last.url == url && !last.conditions.is_empty());
            let request = self.client.get(url.clone()).header(header::ACCEPT_ENCODING, "gzip, deflate");
            let request = request.headers(conditions.map(|last| last.conditions.clone()).unwrap_or_default());
            let request = request.headers(if trusted { source.headers.clone() } else { HeaderMap::new() });
            let response = request.timeout(self.timeout.saturating_sub(started.elapsed())).send()?;
            match (response.status().as_u16(), text(response.headers(), header::LOCATION)) {
                (304, _) if conditions.is_some() => return Ok(None),
                (301..=303 | 307 | 308, Some(location)) => url = redirected(&url, location)?,
                _ => return self.read(url, response).map(Some),
            }
            trusted &= url.origin() == source.url.origin();
        }
        Err(format!("it redirects more than {MOST_REDIRECTS} times").into())
    }

    fn read(&self, url: Url, response: Response) -> Result<Download, FetchError> {
        let headers = response.headers().clone();
        if !matches!(response.status(), StatusCode::OK | StatusCode::NON_AUTHORITATIVE_INFORMATION) {
            let reason = format!("its server answered {}", response.status());
            return Err(FetchError { reason, retry_after: retry_after(&headers, SystemTime::now()) });
        }
        let validators =
            [(header::ETAG, header::IF_NONE_MATCH), (header::LAST_MODIFIED, header::IF_MODIFIED_SINCE)];
        let conditions =
            validators.into_iter().filter_map(|(given, asked)| Some((asked, headers.get(given)?.clone())));
        let message = unpack(read_limited(response, self.most_bytes)?, &headers, self.most_bytes)?;
        Ok(Download { message, url, conditions: conditions.collect() })
    }
}

fn read_limited(reader: impl Read, most_bytes: u64) -> Result<Vec<u8>, FetchError> {
    let explain = |error: io::Error| match error.downcast::<reqwest::Error>() {
        Ok(error) => FetchError::from(error),
        Err(error) => format!("it cannot be unpacked: {error}").into(),
    };
    let mut bytes = Vec::new();
    if reader.take(most_bytes.saturating_add(1)).read_to_end(&mut bytes).map_err(explain)? as u64 > most_bytes
    {
        return Err(format!("it is larger than {most_bytes} bytes (--realtime-max-size)").into());
    }
    Ok(bytes)
}

fn unpack(mut bytes: Vec<u8>, headers: &HeaderMap, most_bytes: u64) -> Result<Vec<u8>, FetchError> {
    let lists = headers.get_all(header::CONTENT_ENCODING).iter().filter_map(|value| value.to_str().ok());
    let codings = lists.flat_map(|list| list.split(',')).map(|coding| coding.trim().to_ascii_lowercase());
    // Some servers put a character set there.
    let codings: Vec<_> =
        codings.filter(|coding| !matches!(&**coding, "" | "identity" | "none" | "utf-8")).collect();
    for coding in codings.iter().rev().take(MOST_ENCODINGS) {
        let has_zlib_header = bytes.first().is_some_and(|method| method & 0x0f == 8);
        bytes = match coding.as_str() {
            "gzip" | "x-gzip" => read_limited(MultiGzDecoder::new(&bytes[..]), most_bytes)?,
            "deflate" if has_zlib_header => read_limited(ZlibDecoder::new(&bytes[..]), most_bytes)?,
            "deflate" => read_limited(DeflateDecoder::new(&bytes[..]), most_bytes)?,
            _ => return Err("its Content-Encoding is neither gzip nor deflate".to_owned().into()),
        };
    }
    // A file such as trips.pb.gz is served as it is. No message starts with these bytes.
    if bytes.starts_with(&GZIP_MAGIC) {
        read_limited(MultiGzDecoder::new(&bytes[..]), most_bytes)
    } else {
        Ok(bytes)
    }
}

fn text(headers: &HeaderMap, name: header::HeaderName) -> Option<&str> {
    str::from_utf8(headers.get(name)?.as_bytes()).ok().map(str::trim)
}

/// A date counts from the answer's own, since the two clocks may differ.
fn retry_after(headers: &HeaderMap, now: SystemTime) -> Option<Duration> {
    let date = |name| httpdate::parse_http_date(text(headers, name)?).ok();
    let seconds = text(headers, header::RETRY_AFTER)?.parse().ok().map(Duration::from_secs);
    seconds.or_else(|| date(header::RETRY_AFTER)?.duration_since(date(header::DATE).unwrap_or(now)).ok())
}

fn redirected(from: &Url, location: &str) -> Result<Url, String> {
    match from.join(location).ok().filter(is_web_address) {
        Some(to) if from.scheme() == "http" || to.scheme() == "https" => Ok(to),
        Some(_) => Err("it redirects from https to http".to_owned()),
        None => Err("it redirects to something that is not an http or https URL".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};

    use super::*;

    fn headers(pairs: &[(&'static str, &str)]) -> HeaderMap {
        pairs
            .iter()
            .map(|(name, value)| (header::HeaderName::from_static(name), value.parse().unwrap()))
            .collect()
    }

    #[test]
    fn a_redirect_is_resolved_against_the_url_before_it() {
        let from: Url = "https://a.test:8443/x/y?key=1".parse().unwrap();
        for (location, expected) in [
            ("https://b.test/z", "https://b.test/z"),
            ("//b.test/z", "https://b.test/z"),
            ("/z?next=http://c", "https://a.test:8443/z?next=http://c"),
            ("?page=2", "https://a.test:8443/x/y?page=2"),
            ("z.pb", "https://a.test:8443/x/z.pb"),
            ("../v2/./zü g.pb", "https://a.test:8443/v2/z%C3%BC%20g.pb"),
        ] {
            assert_eq!(redirected(&from, location).unwrap().as_str(), expected);
        }
        assert!(redirected(&from, "http://a.test:8443/x").unwrap_err().contains("https to http"));
        assert!(redirected(&from, "file:///x").is_err());
    }

    #[test]
    fn retry_after_is_seconds_or_a_date_in_any_form_of_http() {
        let now = httpdate::parse_http_date("Tue, 05 May 2026 08:00:00 GMT").unwrap();
        let pause =
            |pairs: &[(&'static str, &str)]| retry_after(&headers(pairs), now).map(|pause| pause.as_secs());
        for value in [
            "600",
            "Tue, 05 May 2026 08:10:00 GMT",
            "Tuesday, 05-May-26 08:10:00 GMT",
            "Tue May  5 08:10:00 2026",
        ] {
            assert_eq!(pause(&[("retry-after", value)]), Some(600), "{value}");
        }
        let slow_clock =
            [("retry-after", "Tue, 05 May 2026 07:01:00 GMT"), ("date", "Tue, 05 May 2026 07:00:00 GMT")];
        assert_eq!(
            [pause(&slow_clock), pause(&slow_clock[..1]), pause(&[("retry-after", "soon")])],
            [Some(60), None, None]
        );
    }

    #[test]
    fn a_message_is_unpacked_however_its_encoding_is_spelt_and_within_the_limit() {
        let message = [b'\n'; 100];
        macro_rules! packed {
            ($encoder:ident) => {{
                let mut encoder = $encoder::new(Vec::new(), Compression::fast());
                encoder.write_all(&message).unwrap();
                encoder.finish().unwrap()
            }};
        }
        for (coding, bytes) in [
            ("GZIP", packed!(GzEncoder)),
            ("identity, X-Gzip", packed!(GzEncoder)),
            ("", packed!(GzEncoder)),
            ("Deflate", packed!(ZlibEncoder)),
            ("deflate", packed!(DeflateEncoder)),
        ] {
            let headers = headers(&[("content-encoding", coding)]);
            assert_eq!(unpack(bytes.clone(), &headers, 100).ok().unwrap(), message, "{coding}");
            assert!(unpack(bytes, &headers, 99).err().unwrap().reason.contains("larger than"));
        }
        assert!(unpack(message.to_vec(), &headers(&[("content-encoding", "br")]), 100).is_err());
    }
}
