use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::Failure;
use crate::output;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(tripbase completions bash)
  tripbase completions zsh > ~/.zfunc/_tripbase
  tripbase completions fish > ~/.config/fish/completions/tripbase.fish")]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: Args) -> Result<(), Failure> {
    // The generator panics on a failed write, so it gets a buffer and not the pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "tripbase", &mut script);
    let mut out = output::data();
    out.write_all(&script)?;
    Ok(out.flush()?)
}
