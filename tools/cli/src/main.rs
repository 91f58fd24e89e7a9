//! The `tripbase` command. `docs/commands.md` is its manual.

fn main() -> std::process::ExitCode {
    tripbase_cli::run(std::env::args_os()).into()
}
