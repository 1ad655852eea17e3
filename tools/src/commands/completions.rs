//! `midpeg completions`.

use std::io::Write;

use clap::CommandFactory;
use midpeg_front::output::Output;

/// Print a completion script for your shell
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  midpeg completions bash > ~/.local/share/bash-completion/completions/midpeg")]
pub(crate) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "midpeg", &mut script);
    let mut out = Output::stdout();
    out.write_all(&script)?;
    Ok(out.finish()?)
}
