//! `midpeg doctor`.

use std::fmt::Write;

use anstyle::AnsiColor;
use anyhow::{Result, ensure};
use midpeg_front::cores::{CoreArgs, Cores};
use midpeg_front::output::{self, BOLD};

use crate::host::{self, Finding, Host, Verdict};

/// Say what on this host hurts latency, and how to fix it. Changes nothing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg doctor
  midpeg doctor --cores 4,5,6 --strict")]
pub(crate) struct Args {
    #[command(flatten)]
    cores: CoreArgs,

    /// Exit with 1 if there is anything to fix
    #[arg(long)]
    strict: bool,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let (host, cores) = (Host::this(), args.cores.choose()?);
    let Cores { matcher, feeder, reader } = cores;
    let findings = host::examine(&host, cores);
    let mut text = format!("{BOLD}Host{BOLD:#}  {}\n", host.describe());
    writeln!(
        text,
        "      matcher on core {matcher}, feeder on {feeder}, event reader on {reader}\n"
    )?;
    for Finding { topic, state, verdict } in &findings {
        let (mark, colour) = match verdict {
            Verdict::Good => ("ok", AnsiColor::Green),
            Verdict::Bad(_) => ("fix", AnsiColor::Yellow),
            Verdict::Unknown => ("?", AnsiColor::BrightBlack),
        };
        let style = colour.on_default().bold();
        writeln!(text, "{style}{mark:6}{style:#}{topic:15}{state}")?;
        if let Verdict::Bad(fix) = verdict {
            writeln!(text, "{:21}-> {fix}", "")?;
        }
    }
    let bad = findings.iter().filter(|finding| matches!(finding.verdict, Verdict::Bad(_))).count();
    writeln!(
        text,
        "\n{bad} to fix. Nothing was changed. `midpeg bench` measures what the host adds."
    )?;
    output::print(text)?;
    ensure!(!args.strict || bad == 0, "the host is not tuned");
    Ok(())
}
