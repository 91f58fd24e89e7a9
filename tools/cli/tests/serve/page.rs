//! The journey planner, in a browser.

use serde_json::json;
use tripbase::Operation;

use crate::browser::{Browser, DOWN, ENTER, ESCAPE, LEFT, RIGHT, TAB};
use crate::feed_server::{FeedServer, alerts};
use crate::server::{DATE, Server, delay, eventually, updater};
use crate::support::{Sandbox, assert_contains};

const TIMES: &str = ".facts strong";
const SLEEPER_BLUE: [u8; 3] = [0x2b, 0x21, 0x55];
const BUS_ORANGE: [u8; 3] = [0xd9, 0x48, 0x0f];
const BRANCH_GREEN: [u8; 3] = [0x2e, 0x8b, 0x57];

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

    browser.tab_to(".journey > summary");
    browser.press(&[ENTER]);
    browser.await_text(".step", "08:0508:11Alderhaven CentralPlatform");

    let first_page = browser.texts(TIMES);
    browser.tab_to("#later");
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
    let browser = Browser::open(&address, 375, 740);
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
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 375);
    browser.click("#to-options li");
    browser.click("#swap");
    assert_eq!(browser.evaluate("document.getElementById('from').value"), markup);
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
#[ignore = "needs chromedriver"]
fn the_map_follows_the_chosen_journey_and_the_filters_by_keyboard() {
    let server = Server::demo("");
    let browser =
        Browser::open(&format!("{}/#from=BIR&to=FEN&depart=2027-05-04T08:30", server.url), 1300, 800);
    browser.await_text(TIMES, "08:46");
    browser.await_on_map(BRANCH_GREEN);
    assert_eq!(browser.pixels_on_map(BUS_ORANGE), 0, "the rest of the network is faint");

    browser.tab_to("#filters summary");
    browser.press(&[ENTER]);
    browser.tab_to("#modes [value=rail]");
    browser.press(&[" "]);
    browser.await_text(".track .line", "40");
    browser.await_on_map(BUS_ORANGE);
    browser.tab_to("#avoid");
    browser.press(&["pier road"]);
    browser.await_text("#avoid-options li", "bus 40");
    browser.press(&[ENTER]);
    browser.await_text("#status", "No journey was found between these places with these filters");

    browser.send("refresh", json!({}));
    browser.await_text("#filter-count", "2 set");
    browser.tab_to("#filters summary");
    browser.press(&[ENTER]);
    assert_eq!(browser.texts("#avoided button"), ["bus 40 ×"]);
    browser.tab_to("#clear");
    browser.press(&[ENTER]);
    browser.await_text(TIMES, "08:46");

    let place = || browser.evaluate("document.getElementById('to').value");
    browser.tab_to("canvas");
    browser.press(&["+", LEFT, ENTER]);
    assert_contains(place().as_str().unwrap(), "54.6");
    assert_eq!((browser.errors(), browser.foreign_requests()), (vec![], json!([])));
}

#[test]
#[ignore = "needs chromedriver"]
fn a_phone_shows_a_board_with_its_alerts_as_text_and_an_isochrone() {
    let markup = "<img src=x onerror=alert(1)>Works";
    let sandbox = Sandbox::demo();
    let date = DATE.parse().unwrap();
    let operations = [
        Operation::skip_stop("IC108", date, "DUN"),
        Operation::delay("R308", date, 0),
        Operation::cancel("IC109", date),
    ];
    updater(&sandbox).apply(&operations).unwrap();
    updater(&sandbox).apply_realtime("demo", &alerts(markup)).unwrap();
    let server = Server::start(&sandbox, "");
    let browser =
        Browser::open(&format!("{}/#from=BIR&to=COR&depart=2027-05-04T08:30", server.url), 375, 700);
    let fits_the_screen = || assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 375);
    browser.await_text(".facts .alerted", "alert");
    browser.click(".journey > summary");
    browser.await_text(".legs .alerts strong", markup);
    browser.click("#filters summary");
    fits_the_screen();

    browser.tab_to("[name=view]");
    browser.press(&[RIGHT]);
    browser.await_text("#board .alerts strong", markup);
    let rows = browser.texts("#board .entry");
    assert_eq!(rows[..2], ["08:42ICDunmarrowends at Corvènealert1", "08:46RFennick Sandson time3"]);
    assert_eq!(browser.texts("#board .cancelled time"), ["09:42"]);
    assert_eq!(browser.evaluate("document.querySelectorAll('main img').length"), 0);
    fits_the_screen();

    browser.press(&[RIGHT]);
    browser.await_text(".legend li", "Within 15 min");
    browser.tab_to("#within");
    browser.press(&[DOWN]);
    browser.await_text(".legend li", "Within 30 min");
    assert_eq!(browser.texts(".legend li").len(), 4);
    assert_contains(
        browser.evaluate("document.querySelector('canvas').ariaLabel").as_str().unwrap(),
        "up to 2 h",
    );
    fits_the_screen();
    browser.send(
        "url",
        json!({"url": format!("{}/#view=reach&from=HAR&arrive_by=2027-05-04T09:00&within=15", server.url)}),
    );
    browser.await_text("#reach h2", "Travel time to HAR");
    browser.await_on_map([0x21, 0x91, 0x8c]);
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
#[ignore = "needs chromedriver"]
fn the_map_draws_the_network_unless_it_is_given_tiles() {
    let sandbox = Sandbox::demo();
    let server = Server::start(&sandbox, "");
    let browser = Browser::open(&server.url, 1300, 800);
    browser.await_on_map(SLEEPER_BLUE);
    assert_eq!(browser.foreign_requests(), json!([]));

    let tiles = FeedServer::http();
    let square = br#"<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>"#;
    tiles.respond("200 OK\r\ncontent-type: image/svg+xml", square);
    let server = Server::start(
        &sandbox,
        &format!("--tiles {}/t/{{z}}/{{x}}/{{y}}.svg --tiles-credit '<b>Ours'", tiles.url),
    );
    browser
        .send("url", json!({"url": format!("{}/#view=board&from=HAR&depart=2027-05-04T08:00", server.url)}));
    browser.await_text("#credit", "<b>Ours");
    assert!(
        eventually(|| tiles.requests().iter().any(|head| head.starts_with("GET /t/15/16563/10461.svg"))),
        "{:?}",
        tiles.requests()
    );
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
#[ignore = "needs chromedriver"]
fn a_passenger_who_stays_seated_is_told_so_and_makes_no_change() {
    let sandbox = Sandbox::demo();
    sandbox.write("demo/transfers.txt", "from_trip_id,to_trip_id,transfer_type\nR308,R409,4\n");
    sandbox.ok("build demo -o demo.tripbase");
    let server = Server::start(&sandbox, "");
    let browser =
        Browser::open(&format!("{}/#from=BIR&to=ELS&via=FEN&depart=2027-05-04T08:40", server.url), 375, 700);
    browser.await_text(TIMES, "08:46");
    assert_contains(&browser.texts(".facts small")[0], "direct");
    browser.click(".journey > summary");
    assert_eq!(browser.texts(".between"), ["Stay on board"]);
}
