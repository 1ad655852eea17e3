//! The `midpeg` command.

mod ab;
mod commands;
mod depth;
mod destination;
mod host;
mod load;
mod sweep;
mod sweep_page;
mod tail;

use std::process::ExitCode;

use clap::Parser;
use midpeg_front::interrupt;
use midpeg_front::output;

/// An NBBO-aware matching engine: replay captured feeds, measure latency, run a venue.
#[derive(Parser)]
#[command(
    name = "midpeg",
    version,
    after_help = "\
Example:
  midpeg demo

Exit status: 0 on success, 1 on an error, 2 on bad usage, 130 after Ctrl-C."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) if error.is::<interrupt::Interrupted>() => ExitCode::from(130),
        // Such as a write to a stalled pipe, which the signal ended.
        Err(error) if error.is::<std::io::Error>() && interrupt::is_requested() => {
            output::error(&error);
            ExitCode::from(130)
        }
        Err(error) => {
            output::error(&error);
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::Cli;

    #[test]
    fn every_command_shows_an_example() {
        Cli::command().debug_assert();
        for command in Cli::command().get_subcommands() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let name = command.get_name();
            assert!(help.contains(&format!("midpeg {name}")), "`{name}` has no example");
        }
    }
}
