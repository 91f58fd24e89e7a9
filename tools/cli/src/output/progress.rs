//! A progress bar on standard error, which shows on a terminal only.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar that clears itself when it is dropped.
pub fn bar() -> ProgressBar {
    if !std::io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
    begin(&bar, "", 0);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

/// A [`bar`] for a command that prints as it goes. It hides where the rows would tear it.
pub fn bar_beside_output() -> ProgressBar {
    if std::io::stdout().is_terminal() { ProgressBar::hidden() } else { bar() }
}

/// Starts a stage of `steps` steps, or of an unknown number if that is 0.
pub fn begin(bar: &ProgressBar, stage: &'static str, steps: u64) {
    let template = match steps {
        0 => "{spinner} {elapsed_precise} {msg}",
        _ => "{spinner} {elapsed_precise} {msg:10} [{bar:30}] {human_pos}/{human_len}",
    };
    bar.set_position(0);
    bar.set_length(steps);
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style.progress_chars("=> "));
    }
    bar.set_message(stage);
}

/// A reporter for [`tripbase::Builder::progress`] that moves `bar`.
pub fn follow_build(bar: &ProgressBar) -> impl Fn(tripbase::Progress) + Send + Sync + use<> {
    let bar = bar.clone();
    move |progress| match progress.done {
        0 => begin(&bar, progress.stage, progress.total),
        done => bar.set_position(done),
    }
}
