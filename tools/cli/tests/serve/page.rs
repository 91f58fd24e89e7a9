//! The journey planner, in a browser.

use serde_json::json;

use crate::browser::{Browser, DOWN, ENTER, ESCAPE, TAB};
use crate::server::{Server, delay, eventually};
use crate::support::{Sandbox, assert_contains};

const TIMES: &str = ".facts strong";

#[test]
#[ignore = "needs chromedriver"]
fn plans_a_journey_by_keyboard_alone() {
    let sandbox = Sandbox::demo();
    delay(&sandbox, 6);
    let server = Server::start(&sandbox, "");
    let browser = Browser::open(&format!("{}/#depart=2027-05-04T07:55", server.url), 1000, 800);
    assert!(eventually(|| browser.evaluate("time.value") == "07:55"));

    browser.press(&["alderhaven cen"]);
    browser.await_text("#from-options li", "Alderhaven Central");
    assert_eq!(browser.texts("#from-options li").len(), 1, "its platforms are left out");
    browser.press(&[ESCAPE]);
    assert!(browser.texts("#from-options li").is_empty());
    browser.press(&[DOWN]);
    browser.await_text("#from-options li", "Alderhaven Central");
    browser.press(&[DOWN, ENTER, TAB, "dunm", ENTER]);
    browser.await_text(TIMES, "08:11");
    assert_eq!(browser.texts(".facts .badge"), ["6 min late"]);
    assert_contains(browser.evaluate("location.hash").as_str().unwrap(), "from=ALD&to=dunm");

    let tab_to = |selector: &str| {
        let focused = format!("document.activeElement.matches({})", json!(selector));
        assert!((0..40).any(|_| (browser.press(&[TAB]), browser.evaluate(&focused)).1 == true), "{selector}");
    };
    tab_to(".journey > summary");
    browser.press(&[ENTER]);
    browser.await_text(".step", "08:0508:11Alderhaven CentralPlatform");

    let first_page = browser.texts(TIMES);
    tab_to("#later");
    browser.press(&[ENTER]);
    browser.await_text("#status", "5 later");
    browser.click("#earlier");
    browser.await_text("#status", "5 earlier");
    let all = server.json("/v1/route?from=ALD&to=DUN&depart=2027-05-04T07:55&next=10");
    let expected = all["journeys"]
        .as_array()
        .unwrap()
        .iter()
        .map(|journey| &journey["departure"].as_str().unwrap()[11..16]);
    let shown = browser.texts(TIMES);
    assert_eq!(shown[5..].iter().map(|times| &times[..5]).collect::<Vec<_>>(), expected.collect::<Vec<_>>());
    assert_eq!(shown[5..10], first_page);
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
#[ignore = "needs chromedriver"]
fn fits_a_phone_and_shows_a_feeds_text_as_text() {
    let markup = "<img src=x onerror=alert(1)><b>Dunmarrow";
    let route = format!("IC,rail,<i>{}</i>,", "I".repeat(80));
    let sandbox = Sandbox::edited_demo(&[("Dunmarrow", markup), ("IC,rail,IC,", &route)]);
    let server = Server::start(&sandbox, "");
    let address = format!("{}/#from=Alderhaven&to=dunmarrow&arrive_by=2027-05-04T12:00", server.url);
    let browser = Browser::open(&address, 360, 740);
    browser.await_text("#problem", "Which “Alderhaven” do you mean?");
    assert_eq!(browser.errors().len(), 1, "the refusal");
    browser.press(&[ENTER]);
    browser.await_text(".track .line", "");
    let arrivals = browser.texts(TIMES);
    assert!(arrivals.last().unwrap().split(' ').nth(2) <= Some("12:00"), "{arrivals:?}");

    browser.click(".journey > summary");
    assert_contains(&browser.texts(".legs")[0], markup);
    assert_contains(&browser.texts(".legs")[0], "<i>III");
    browser.click("#to");
    browser.press(&[DOWN]);
    browser.await_text("#to-options li", markup);
    assert_eq!(browser.evaluate("document.querySelectorAll('main :is(img, b), .line i').length"), 0);
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 360);
    browser.click("#to-options li");
    browser.click("#swap");
    assert_eq!(browser.evaluate("document.getElementById('from').value"), markup);
    assert_eq!(browser.errors(), [""; 0]);
}
