//! After any operations, every answer is that of the reference search and of a fresh build.

use fastrand::Rng;
use tripbase::{Database, Date, Error, Leg, OpenOptions, Operation, Pages, Router, Snapshot, Updater};

use crate::model::Model;
use crate::rebuild::as_network;
use crate::step::Step;
use crate::support::{Built, End, Filter, Network, Question, Reference, Value, for_each_seed, pick};

struct Trial<'a> {
    rng: &'a mut Rng,
    model: Model<'a>,
    built: Built,
    /// Follows the files by refreshing, as another process would.
    reader: Database,
    router: Router,
    focus: Date,
    /// Some are asked again after the runs of their journeys were changed.
    questions: Vec<Question>,
    ridden: Vec<usize>,
}

impl Trial<'_> {
    fn apply_batch(&mut self) {
        let mut updater = Updater::open(&self.built.database).unwrap();
        let mut batch = Vec::new();
        for _ in 0..pick(self.rng, &[1, 1, 2, 4, 12]) {
            let step = Step::random(self.rng, &self.model, self.focus, &self.ridden);
            batch.push(step.operation(&self.model.ground.stops));
            let mut changed = self.model.clone();
            if changed.apply(&step).is_some() {
                self.model = changed;
                continue;
            }
            let refusal = updater.apply(&batch);
            let line = Some(batch.len() as u64);
            assert!(
                matches!(refusal, Err(Error::Rejected { line: at, .. }) if at == line),
                "{step:?}: {refusal:?}"
            );
            batch.pop();
        }
        let to_line = |operation: &Operation| serde_json::to_string(operation).unwrap() + "\n";
        let lines: String = batch.iter().map(to_line).collect();
        println!("{lines}");
        let applied =
            if self.rng.bool() { updater.apply(&batch) } else { updater.apply_json_lines(lines.as_bytes()) };
        assert_eq!(applied.unwrap().sequence, self.built.database.snapshot().sequence());
    }

    fn disturb_files(&mut self) {
        let updater = || Updater::open(&self.built.database).unwrap();
        let disturbance = self.rng.u8(..10);
        println!("disturbance {disturbance}");
        match disturbance {
            0 => updater().checkpoint().unwrap(),
            1 => drop(updater().compact().unwrap()),
            2 => drop(updater().compact_with_index(self.rng.bool(), |_| {}).unwrap()),
            3 => self.built.database = Database::open(&self.built.path).unwrap(),
            4 => {
                self.reader = OpenOptions::new()
                    .cache_bytes(pick(self.rng, &[0, 2_000]))
                    .open(&self.built.path)
                    .unwrap()
            }
            5 => drop(self.reader.pin_days(self.focus.plus_days(-1), self.focus).unwrap()),
            _ => {}
        }
        self.reader.refresh().unwrap();
    }

    fn check_answers(&mut self) {
        let timetable = self.model.timetable();
        let reference = Reference::new(&timetable);
        let snapshot = if self.rng.bool() { self.reader.snapshot() } else { self.built.database.snapshot() };
        snapshot.verify(60).unwrap();
        self.rng.shuffle(&mut self.questions);
        self.questions.truncate(4);
        while self.questions.len() < 10 && !timetable.runs.is_empty() {
            let mut question = Question::random(self.rng, &reference, &[self.focus]);
            if self.rng.u8(..8) == 0 {
                question.to = End::Stop(timetable.stops.len() - 1);
            }
            self.questions.push(question);
        }
        self.ridden.clear();
        for question in &self.questions {
            reference.assert_agrees(&mut self.router, &snapshot, question);
            reference.assert_reach_agrees(&mut self.router, &snapshot, question);
            let journeys = self.router.route(&snapshot, &question.query(&timetable, &snapshot));
            for leg in journeys.iter().flatten().flat_map(|journey| &journey.legs) {
                if let Leg::Ride(ride) = leg {
                    self.model.assert_scheduled_times(ride);
                    self.ridden.push(self.model.run_of(ride));
                }
            }
        }
        self.check_other_questions(&reference, &snapshot);
        let filtered = timetable.under(Filter::random(self.rng, self.model.network, &timetable));
        let reference = Reference::new(&filtered);
        for question in self.questions.iter().take(5) {
            reference.assert_agrees(&mut self.router, &snapshot, question);
            reference.assert_reach_agrees(&mut self.router, &snapshot, question);
        }
    }

    /// Boards, and for one question pages, travel times and ends that are positions or lists.
    fn check_other_questions(&mut self, reference: &Reference<'_>, snapshot: &Snapshot) {
        let served = self.model.served_timetable();
        let boards = Reference::new(&served);
        self.questions.iter().for_each(|question| boards.assert_boards_agree(snapshot, question));
        let Some(question) = self.questions.first() else { return };
        let [from, to] = [(); 2].map(|()| End::random_street(self.rng, reference.timetable));
        let router = &mut self.router;
        let ends = [to.clone(), question.to.clone()];
        reference.assert_travel_times_agree(router, snapshot, question, &ends, 3);
        reference.assert_pages_agree(router, snapshot, question, 3);
        reference.assert_agrees(router, snapshot, &Question { from, ..question.clone() });
        reference.assert_agrees(router, snapshot, &Question { to, ..question.clone() });
    }

    /// No feed could state just the continuations that updates leave, so it needs a network without any.
    fn check_against_rebuild(&mut self) {
        if !self.model.ground.continuations.is_empty() {
            return;
        }
        let timetable = self.model.served_timetable();
        let network = as_network(self.model.network, &timetable);
        let rebuilt = network.build(|builder| builder.pages(Pages::None));
        let renamed = network.timetable();
        for question in &self.questions {
            let [updated, fresh] =
                [(&self.reader, &timetable), (&rebuilt.database, &renamed)].map(|(database, names)| {
                    let snapshot = database.snapshot();
                    let journeys = self.router.route(&snapshot, &question.query(names, &snapshot));
                    journeys.map(|journeys| journeys.iter().map(Value::of).collect::<Vec<_>>())
                });
            if !matches!(updated, Err(Error::OutsideCalendar { .. })) {
                assert_eq!(updated.unwrap(), fresh.unwrap(), "{question:?}");
            }
        }
    }
}

/// Long calendars cost the reference most of its time, and updates touch only a few days.
fn shorten(network: &mut Network) {
    let middle = network.busy_dates[0];
    for trip in &mut network.trips {
        trip.dates.retain(|date| date.days_since(middle).abs() <= 4);
        trip.dates.extend(trip.dates.is_empty().then_some(middle));
    }
}

#[test]
fn random_operations_keep_every_answer_exact() {
    for_each_seed(0..16, |rng| {
        let mut network = Network::random(rng);
        if rng.u8(..20) != 0 {
            shorten(&mut network);
        }
        let pages = if rng.bool() { Pages::All } else { Pages::None };
        let built = network.build(|builder| builder.pages(pages).index(rng.u8(..3) != 0));
        let model = Model::new(&network);
        let reader = Database::open(&built.path).unwrap();
        let focus =
            pick(rng, &[network.busy_dates[0], network.busy_dates[0], model.first_date, model.last_date]);
        let (questions, ridden) = Default::default();
        let mut trial = Trial { rng, model, built, reader, router: Router::new(), focus, questions, ridden };
        trial.check_answers();
        for _ in 0..8 {
            trial.apply_batch();
            trial.disturb_files();
            trial.check_answers();
        }
        trial.check_against_rebuild();
    });
}
