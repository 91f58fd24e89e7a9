use crate::support::{Sandbox, assert_contains};

#[test]
fn the_delay_changes_the_journey_on_every_run() {
    let sandbox = Sandbox::empty();
    for _ in 0..2 {
        let story = sandbox.json("demo");
        assert_eq!(story["database"], "demo.tripbase");
        assert_eq!(story["before"][0]["arrival"], "2027-05-04T09:20:00+02:00");
        assert_eq!(story["after"][0]["legs"][2]["route_id"], "40");
        let asked_again = sandbox.json("route demo.tripbase ALD FEN --at '2027-05-04 08:00'");
        assert_eq!(asked_again["journeys"], story["after"]);
    }
}

#[cfg(unix)]
#[test]
fn the_commands_to_try_work_as_printed() {
    let sandbox = Sandbox::empty();
    let text = sandbox.ok("demo \"--output=-it's mine.tripbase\"");
    assert_contains(&text, "10 min late, scheduled 08:05");
    let commands: Vec<_> = text.split_once("Try these:\n\n").unwrap().1.lines().collect();
    assert!(commands.len() > 3);
    for command in commands {
        let outcome = sandbox.shell(command);
        assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""), "{command}");
        assert!(outcome.stdout.lines().count() > 1 && !outcome.stdout.contains("No journey"), "{command}");
    }
}

#[test]
fn files_of_the_user_are_never_replaced() {
    let sandbox = Sandbox::edited_demo(&[("Harbour", "My Harbour")]);
    sandbox.write("demo-2.tripbase", "notes");
    sandbox.write("demo-3.tripbase-log", "updates");
    let theirs = ["demo.tripbase", "demo-2.tripbase", "demo-3.tripbase-log", "demo/stops.txt"];
    let before = theirs.map(|name| sandbox.read(name));
    assert_eq!(sandbox.json("demo")["database"], "demo-4.tripbase");
    sandbox.fails("demo -o demo.tripbase", 1, "demo.tripbase exists and is not from an earlier demo");
    sandbox.fails("demo -o demo-3.tripbase", 1, "demo-3.tripbase-log exists");
    sandbox.fails("demo --feed demo", 1, "exists with other content");
    assert_eq!(theirs.map(|name| sandbox.read(name)), before);
}
