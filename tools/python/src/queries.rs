//! Answers one query, or many on all cores.

use std::cell::RefCell;
use std::collections::BTreeSet;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tripbase::{Router, Snapshot};
use tripbase_cli::request::{self, Request};
use tripbase_cli::{input, parallel, values};

use crate::arguments::Parameters;
use crate::errors::{Fault, warn};
use crate::journey::Answer;
use crate::watch;

thread_local! {
    static ROUTER: RefCell<Router> = RefCell::default();
}

/// The journeys, and the warnings that go with them.
pub fn answer(snapshot: Snapshot, parameters: &Parameters) -> Result<(Answer, Vec<String>), Fault> {
    let request = Request::read(&snapshot, |name| parameters.get(name))?;
    let warnings = request.warnings(&snapshot)?;
    let answer = Answer::try_new(snapshot, |snapshot| {
        ROUTER.with_borrow_mut(|router| request.answer(router, snapshot))
    })?;
    Ok((answer, warnings))
}

pub fn thread_count(threads: u32, tasks: usize) -> PyResult<usize> {
    let threads =
        values::threads(&threads.to_string()).map_err(|message| Fault::invalid(message).at("threads"))?;
    Ok(threads.min(tasks).max(1))
}

/// Queries, with the keywords that they share.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Many<'py> {
    queries: Vec<Bound<'py, PyDict>>,
    options: Bound<'py, PyDict>,
    /// A query that cannot be answered gets a warning and no answer, instead of ending the work.
    skip: bool,
    threads: u32,
    progress: Option<Py<PyAny>>,
}

impl Many<'_> {
    pub fn answer(self, snapshot: &Snapshot) -> PyResult<Vec<Option<Answer>>> {
        let py = self.options.py();
        let mut warnings = BTreeSet::new();
        let queries = self.parameters(&mut warnings)?;
        let total = queries.len();
        let threads = thread_count(self.threads, total)?;
        let skip = self.skip;
        let mut answers = Vec::with_capacity(total);
        let mut skipped = Vec::new();
        let work = |mut query: Parameters| {
            ["from", "to"].iter().for_each(|end| {
                query.get_mut(end).into_iter().for_each(|id| input::restore_id(snapshot, id))
            });
            match query.get("depart").is_empty() && query.get("arrive_by").is_empty() {
                true => Err(Fault::invalid("it needs a time in depart or arrive_by")),
                false => answer(snapshot.clone(), &query),
            }
        };
        watch::run(py, self.progress.as_ref(), |watch| {
            let queries = queries.into_iter().take_while(|_| !watch.is_stopped());
            parallel::map_ordered(
                threads,
                queries,
                || work,
                |outcome| {
                    match outcome.map_err(|fault| fault.at(format_args!("query {}", answers.len()))) {
                        Ok((answer, own)) => {
                            warnings.extend(own);
                            answers.push(Some(answer));
                        }
                        Err(fault) if skip => {
                            skipped.push(fault.message);
                            answers.push(None);
                        }
                        Err(fault) => return Err(fault),
                    }
                    watch.report("queries", answers.len() as u64, total as u64);
                    Ok(())
                },
            )
        })??;
        warn(py, warnings.into_iter().chain(skipped))?;
        Ok(answers)
    }

    fn parameters(&self, warnings: &mut BTreeSet<String>) -> PyResult<Vec<Parameters>> {
        let shared = Parameters::new(&request::PARAMETERS, &self.options)?;
        let mut all = Vec::with_capacity(self.queries.len());
        for query in &self.queries {
            query.py().check_signals()?;
            let parameters = all.push_mut(shared.clone());
            for (name, value) in query {
                let name = name.str()?;
                if !parameters.set(name.to_str()?, &value)? && name != "id" {
                    warnings.insert(format!("this column is not read: {:?}", name.to_str()?));
                }
            }
        }
        Ok(all)
    }
}
