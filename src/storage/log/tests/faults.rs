//! Each write, sync and rename fails in turn, once or for good, and then the power goes.

use std::ops::Range;

use super::fake_disk::FakeDisk;
use super::*;

const BASE_NAME: &str = "city.tripbase";

enum Action {
    Append(Changes),
    Checkpoint,
    Compact,
}

fn script() -> Vec<Action> {
    use Action::*;
    vec![
        Append(set(0, b"first")),
        Append(set(1, &[7; 70_000])),
        Checkpoint,
        Append(vec![(PartKey { kind: 0, index: 1 }, None)]),
        Compact,
        Append(set(2, &[8; 1_100_000])),
        // So much is superseded that this batch goes into a checkpoint.
        Append(set(2, b"small")),
        Compact,
        Append(set(0, b"last")),
    ]
}

/// A stand-in for a base: the parts folded into it, and its lineage.
#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Base {
    generation: u8,
    sequence: u64,
    parts: Vec<(i32, Vec<u8>)>,
}

impl Base {
    fn read(folder: &Path) -> Self {
        let bytes = fs::read(folder.join(BASE_NAME));
        bytes.map_or_else(|_| Self::default(), |bytes| serde_json::from_slice(&bytes).unwrap())
    }

    fn lineage(&self) -> Lineage {
        let folded = self.generation.checked_sub(1).map(|parent| (BaseId([parent; 16]), self.sequence));
        Lineage { id: BaseId([self.generation; 16]), folded }
    }
}

/// The log of the database in `folder`, and the parts of base and log together.
fn open_database(folder: &Path) -> (Log, Model) {
    let base = Base::read(folder);
    let log = Log::open(folder.join(LOG_NAME), base.lineage()).unwrap();
    let mut model = Model::of(&log);
    for (index, bytes) in base.parts {
        model.parts.entry(PartKey { kind: 0, index }).or_insert(bytes);
    }
    (log, model)
}

struct Trial {
    folder: TempDir,
    disk: FakeDisk,
    writer: Option<LogWriter>,
}

impl Trial {
    fn restart_writer(&mut self) {
        self.writer = None;
        let path = self.folder.path().join(LOG_NAME);
        self.writer = LogWriter::lock_on(Box::new(self.disk.clone()), &path, Duration::ZERO).ok();
    }

    fn perform(&mut self, action: &Action) -> Result<Log> {
        let folder = self.folder.path();
        let writer = self.writer.as_mut().unwrap();
        let (log, model) = open_database(folder);
        match action {
            Action::Append(changes) => writer.append(&log, batch(), changes.clone()),
            Action::Checkpoint => writer.checkpoint(&log),
            Action::Compact => {
                let parts = model.parts.into_iter().map(|(key, bytes)| (key.index, bytes)).collect();
                let generation = Base::read(folder).generation + 1;
                let base = Base { generation, sequence: model.sequence, parts };
                let staged = folder.join(format!("staged-{}", self.disk.ledger().steps));
                self.disk.put(&staged, &serde_json::to_vec(&base).unwrap());
                writer.replace_base(&staged, &folder.join(BASE_NAME), base.lineage())
            }
        }
    }

    fn assert_power_cut_leaves(&self, allowed: &[&Model]) {
        for image in self.disk.after_power_cut() {
            let folder = TempDir::new().unwrap();
            image.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
            let (_, found) = open_database(folder.path());
            assert!(allowed.contains(&&found), "a power cut left batch {}", found.sequence);
        }
    }
}

/// Runs the script to the action in which a step fails, and then one more batch on a mended disk.
/// Tells whether a step did fail.
fn run(failing: Range<usize>, restarts: bool) -> bool {
    let fails_once = failing.len() == 1;
    let mut trial = Trial { folder: TempDir::new().unwrap(), disk: FakeDisk::default(), writer: None };
    trial.disk.ledger().failing = failing.clone();
    trial.restart_writer();
    let mut before = Model::default();
    for action in script() {
        let after =
            if let Action::Append(changes) = &action { before.after(changes) } else { before.clone() };
        let Err(error) = trial.perform(&action) else {
            assert!(trial.disk.ledger().steps <= failing.start, "a failure was hidden");
            before = after;
            continue;
        };
        assert!(matches!(error, Error::Io { .. }), "{error}");
        let is_in_doubt = error.to_string().contains("take back");
        assert!(!(is_in_doubt && fails_once));
        let (_, seen) = open_database(trial.folder.path());
        assert!(seen == *if is_in_doubt { &after } else { &before }, "after: {error}");
        assert!(!trial.folder.path().join(LOG_NAME).with_added_extension("new").exists());
        trial.assert_power_cut_leaves(&[&before, if fails_once { &before } else { &after }]);

        trial.disk.ledger().failing = 0..0;
        if restarts {
            trial.restart_writer();
        }
        trial.perform(&Action::Append(set(9, b"after the fault"))).unwrap();
        trial.assert_power_cut_leaves(&[&seen.after(&set(9, b"after the fault"))]);
        return true;
    }
    trial.assert_power_cut_leaves(&[&before]);
    false
}

fn fail_each_step(trial: impl Fn(usize) -> bool) {
    let steps = (0..).take_while(|&step| trial(step)).count();
    assert!(steps > 50, "the script has only {steps} steps");
}

#[test]
fn one_failed_step_leaves_the_last_state() {
    fail_each_step(|step| run(step..step + 1, false));
}

#[test]
fn a_disk_that_stays_full_loses_nothing_acknowledged() {
    fail_each_step(|step| run(step..usize::MAX, false));
}

#[test]
fn a_writer_killed_at_any_step_loses_nothing_acknowledged() {
    fail_each_step(|step| run(step..usize::MAX, true));
}
