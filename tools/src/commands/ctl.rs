//! `midpeg ctl`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use midpeg_front::output;
use midpeg_gateway::Config;

/// Give a command to a running venue: quote, halt, cancel, disconnect, end day, status...
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg ctl help
  midpeg ctl quote ZVZZT 10.00 10.10
  midpeg ctl --config venue.toml end day

With neither flag, the venue is that of ./venue.toml, or else of the journal in ./journal or here.
Only the user who started the venue can reach it.")]
pub(crate) struct Args {
    /// The venue's configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The venue's journal folder
    #[arg(long, value_name = "FOLDER", conflicts_with = "config")]
    journal: Option<PathBuf>,
    /// One of the operator's commands; `help` lists them
    #[arg(required = true)]
    command: Vec<String>,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let usual = Path::new("venue.toml");
    let folder = match (args.journal, args.config.as_deref()) {
        (Some(folder), _) => folder,
        (_, Some(config)) => Config::load(config)?.journal().to_owned(),
        _ if usual.is_file() => Config::load(usual)?.journal().to_owned(),
        _ if Path::new(midpeg_feed::journal::FILE_NAME).is_file() => ".".into(),
        _ => "journal".into(),
    };
    let answer = midpeg_gateway::control(&folder, &args.command.join(" "))?;
    Ok(output::print(answer + "\n")?)
}
