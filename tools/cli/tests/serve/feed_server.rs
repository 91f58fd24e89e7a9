//! A stand-in for an agency's realtime server.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread;

use prost::encoding::{bytes, int64};
use rustls::crypto::ring;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use tripbase::Time;

#[derive(Default)]
struct State {
    /// Empty for never answering.
    response: Vec<u8>,
    /// The head of each request.
    requests: Vec<String>,
}

pub struct FeedServer {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl FeedServer {
    pub fn http() -> Self {
        Self::start(None)
    }

    pub fn https(certificate: &Path, key: &Path) -> Self {
        let chain = vec![CertificateDer::from_pem_file(certificate).unwrap()];
        #[allow(deprecated, reason = "it is the provider that the binary has")]
        let config = ServerConfig::builder_with_provider(ring::default_provider().into());
        let config = config.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
        Self::start(Some(Arc::new(
            config.with_single_cert(chain, PrivateKeyDer::from_pem_file(key).unwrap()).unwrap(),
        )))
    }

    fn start(tls: Option<Arc<ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = Arc::default();
        let url =
            format!("http{}://{}", if tls.is_some() { "s" } else { "" }, listener.local_addr().unwrap());
        let shared = Arc::clone(&state);
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let _ = match tls.clone().map(ServerConnection::new) {
                    Some(connection) => answer(StreamOwned::new(connection.unwrap(), stream), &shared),
                    None => answer(stream, &shared),
                };
            }
        });
        Self { url, state }
    }

    /// `head` is the status, and any headers after it.
    pub fn respond(&self, head: &str, body: &[u8]) {
        let head = format!("HTTP/1.1 {head}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n", body.len());
        self.state.lock().unwrap().response = [head.as_bytes(), body].concat();
    }

    /// From now on, says that the train of 08:05 is late, in a message that is `age` seconds old.
    pub fn announce(&self, minutes: i32, age: Option<i64>) {
        self.respond("200 OK", &message(minutes, age.map(|age| Time::now().plus_seconds(-age))));
    }

    pub fn requests(&self) -> Vec<String> {
        self.state.lock().unwrap().requests.clone()
    }
}

fn answer(mut stream: impl Read + Write, state: &Mutex<State>) -> io::Result<()> {
    let mut reader = BufReader::new(&mut stream);
    let mut head = String::new();
    while reader.read_line(&mut head)? > 2 {}
    state.lock().unwrap().requests.push(head);
    let response = state.lock().unwrap().response.clone();
    if response.is_empty() {
        return reader.read_to_end(&mut Vec::new()).map(drop);
    }
    stream.write_all(&response).and_then(|()| stream.flush())
}

pub fn message(minutes: i32, timestamp: Option<Time>) -> Vec<u8> {
    let header = [field(1, "2.0"), timestamp.map_or(Vec::new(), |time| number(3, time.unix()))].concat();
    let trip = [field(1, "IC108"), field(3, "20270504")].concat();
    let call = [field(3, number(1, i64::from(minutes) * 60)), number(1, 1)].concat();
    let entity = [field(1, "e"), field(3, [field(1, trip), field(2, call)].concat())].concat();
    [field(1, header), field(2, entity)].concat()
}

/// A message with two alerts. The first says that the intercity skips Birchwick on 4 May, in English as
/// `text` and in French. The second is about the sleeper, and has all other fields.
pub fn alerts(text: &str) -> Vec<u8> {
    let translated =
        |tag, language: &str, text: &str| field(tag, field(1, [field(1, text), field(2, language)].concat()));
    let day = ["2027-05-04T00:00:00+02:00", "2027-05-05T00:00:00+02:00"]
        .map(|time| time.parse::<Time>().unwrap().unix());
    let works = [
        field(1, [number(1, day[0]), number(2, day[1])].concat()),
        field(5, [field(2, "IC"), field(5, "BIR")].concat()),
        number(7, 1),
        translated(10, "en", text),
        translated(10, "fr", "Travaux"),
    ];
    let trip = [field(1, "IC107"), field(3, "20270504")].concat();
    let notice = [
        field(5, [field(1, "rail"), number(3, 105)].concat()),
        field(5, [field(2, "IC"), field(4, trip), number(6, 0)].concat()),
        translated(8, "en", "https://rail.example/notice"),
        translated(11, "en", "No dining car"),
    ];
    let entity = |id, alert: &[Vec<u8>]| field(2, [field(1, id), field(5, alert.concat())].concat());
    [field(1, field(1, "2.0")), entity("works", &works), entity("notice", &notice)].concat()
}

fn field(tag: u32, content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoded = Vec::new();
    bytes::encode(tag, &content.as_ref().to_vec(), &mut encoded);
    encoded
}

fn number(tag: u32, value: i64) -> Vec<u8> {
    let mut encoded = Vec::new();
    int64::encode(tag, &value, &mut encoded);
    encoded
}
