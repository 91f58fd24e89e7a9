//! Drives headless Chromium through WebDriver. `chromedriver` is looked for on `PATH`.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::server::{Process, Reply, agent, eventually};

pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";
pub const ESCAPE: &str = "\u{e00c}";
pub const LEFT: &str = "\u{e012}";
pub const RIGHT: &str = "\u{e014}";
pub const DOWN: &str = "\u{e015}";

pub struct Browser {
    session: String,
    _driver: Process,
}

fn post(url: &str, body: &Value) -> Value {
    let reply = Reply::from(agent().post(url).send(body.to_string()).unwrap());
    assert_eq!(reply.status, 200, "{url}: {}", reply.text);
    reply.json()["value"].take()
}

/// Chromium's sandbox does not start for root.
fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout == b"0\n")
}

impl Browser {
    pub fn open(url: &str, width: u32, height: u32) -> Self {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut driver = Process(driver.expect("chromedriver is not on PATH"));
        let mut lines = BufReader::new(driver.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let port = lines.find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")));
        let sessions = format!("http://127.0.0.1:{}/session", port.unwrap());
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server";
        let mut flags: Vec<_> = flags.split(' ').collect();
        flags.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
        flags.extend(is_root().then_some("--no-sandbox"));
        let screen =
            json!({"width": width, "height": height, "pixelRatio": 1, "touch": false, "mobile": width < 600});
        let options = json!({"args": flags, "mobileEmulation": {"deviceMetrics": screen}});
        let wanted = json!({"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let session = post(&sessions, &json!({"capabilities": {"alwaysMatch": wanted}}));
        let session = format!("{sessions}/{}", session["sessionId"].as_str().unwrap());
        let browser = Self { session, _driver: driver };
        browser.send("url", json!({ "url": url }));
        browser
    }

    pub fn send(&self, command: &str, body: Value) -> Value {
        post(&format!("{}/{command}", self.session), &body)
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        self.send("execute/sync", json!({"script": format!("return {expression}"), "args": []}))
    }

    /// Types into whatever has the focus.
    pub fn press(&self, keys: &[&str]) {
        let strokes = |key: char| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key}));
        let strokes: Vec<_> = keys.concat().chars().flat_map(strokes).collect();
        self.send("actions", json!({"actions": [{"type": "key", "id": "keys", "actions": strokes}]}));
    }

    pub fn click(&self, selector: &str) {
        let found = self.send("element", json!({"using": "css selector", "value": selector}));
        let id = found.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.send(&format!("element/{id}/click"), json!({}));
    }

    /// Presses Tab until the element has the focus.
    #[track_caller]
    pub fn tab_to(&self, selector: &str) {
        let focused = format!("document.activeElement.matches({})", json!(selector));
        let step = |_| {
            self.press(&[TAB]);
            self.evaluate(&focused) == true
        };
        assert!((0..80).any(step), "{selector}");
    }

    /// Waits until the map has many pixels of about this colour.
    #[track_caller]
    pub fn await_on_map(&self, color: [u8; 3]) {
        assert!(eventually(|| self.pixels_on_map(color) > 200), "{color:?}; errors: {:?}", self.errors());
    }

    /// Those that are at least half opaque.
    pub fn pixels_on_map(&self, color: [u8; 3]) -> u64 {
        let count = format!(
            "((canvas) => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.filter(
                (alpha, at, all) => at % 4 == 3 && alpha > 128 && {color:?}.every((part, n) => Math.abs(all[at - 3 + n] - part) < 4)
            ).length)(document.querySelector('canvas'))"
        );
        self.evaluate(&count).as_u64().unwrap()
    }

    /// The addresses that the page has asked for, other than those of its own server.
    pub fn foreign_requests(&self) -> Value {
        self.evaluate("performance.getEntriesByType('resource').map((it) => it.name).filter((url) => !url.startsWith(origin + '/'))")
    }

    /// The text of each visible element that `selector` matches.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll({})]", json!(selector));
        let texts =
            self.evaluate(&format!("{all}.filter((e) => e.checkVisibility()).map((e) => e.textContent)"));
        serde_json::from_value(texts).unwrap()
    }

    /// Waits until the first of them starts with `start`.
    #[track_caller]
    pub fn await_text(&self, selector: &str, start: &str) {
        let shown = eventually(|| self.texts(selector).first().is_some_and(|text| text.starts_with(start)));
        assert!(shown, "{selector} is {:?}; errors: {:?}", self.texts(selector), self.errors());
    }

    /// Exceptions, breaches of the content policy and failed requests since the last call.
    pub fn errors(&self) -> Vec<String> {
        let entries = self.send("se/log", json!({"type": "browser"}));
        entries.as_array().unwrap().iter().map(|entry| entry["message"].to_string()).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = agent().delete(&self.session).call();
    }
}
