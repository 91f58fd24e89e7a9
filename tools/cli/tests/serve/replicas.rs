//! Runs the nginx configuration of `docs/operations.md` in front of two servers.
#![cfg(unix)]

use std::net::{TcpListener, TcpStream};
use std::process::Command;

use crate::server::{INTERCITY, Process, Reply, Server, agent, eventually};
use crate::support::Sandbox;

const ANSWERED: &str = r#"requests_total{route="/v1/route",status="200"}"#;

#[test]
#[ignore = "needs nginx"]
fn replicas_share_the_load_and_one_can_leave() {
    let sandbox = Sandbox::demo();
    let mut replicas = [Server::start(&sandbox, ""), Server::start(&sandbox, "")];
    let front = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let page =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/operations.md")).unwrap();
    let example = page.split("```nginx").nth(1).unwrap().split("```").next().unwrap();
    let example = (example.replace("127.0.0.1:8080", &front.to_string()))
        .replace("127.0.0.1:8081", replicas[0].address())
        .replace("127.0.0.1:8082", replicas[1].address());
    let folders =
        ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|name| format!("{name}_temp_path {name};"));
    let main = "daemon off; master_process off; pid nginx.pid; events {}";
    sandbox.write("nginx.conf", format!("{main} http {{ access_log off; {} {example} }}", folders.concat()));
    let mut nginx = Command::new("nginx");
    let _nginx = Process(
        nginx.args(["-e", "error.log", "-c", "nginx.conf", "-p"]).arg(sandbox.root()).spawn().unwrap(),
    );
    assert!(eventually(|| TcpStream::connect(front).is_ok()));

    let get = |path| Reply::from(agent().get(format!("http://{front}{path}")).call().unwrap());
    let expected = get(INTERCITY).text;
    assert!(expected.contains("IC108"));
    (1..20).for_each(|_| assert_eq!(get(INTERCITY).text, expected));
    assert!(replicas.iter().all(|replica| replica.metric(ANSWERED) > 0.0));
    replicas[0].process.terminate();
    (0..20).for_each(|_| assert_eq!(get(INTERCITY).text, expected));
    assert!(replicas[0].process.0.wait().unwrap().success());
    assert_eq!(get("/metrics").status, 404);
}
