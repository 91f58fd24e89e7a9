//! A stand-in for an agency's realtime server.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread;

use prost::encoding::{bytes, int32, string, uint64};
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

fn message(minutes: i32, timestamp: Option<Time>) -> Vec<u8> {
    let [mut header, mut trip, mut event, mut call, mut update, mut entity, mut feed] =
        [const { Vec::new() }; 7];
    string::encode(1, &"2.0".to_owned(), &mut header);
    timestamp.inspect(|time| uint64::encode(3, &time.unix().unsigned_abs(), &mut header));
    string::encode(1, &"IC108".to_owned(), &mut trip);
    string::encode(3, &"20270504".to_owned(), &mut trip);
    int32::encode(1, &(minutes * 60), &mut event);
    bytes::encode(3, &event, &mut call);
    int32::encode(1, &1, &mut call);
    bytes::encode(1, &trip, &mut update);
    bytes::encode(2, &call, &mut update);
    string::encode(1, &"e".to_owned(), &mut entity);
    bytes::encode(3, &update, &mut entity);
    bytes::encode(1, &header, &mut feed);
    bytes::encode(2, &entity, &mut feed);
    feed
}
