//! `midpeg serve`.

use std::fmt::Write;
use std::io::{BufRead, IsTerminal};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use midpeg_feed::text::format_time;
use midpeg_gateway::{Config, Operator, Role, Venue};

use crate::cores::{self, CoreArgs};
use crate::interrupt;
use crate::output::{self, BOLD};

const DEMO: &str = include_str!("demo-venue.toml");
const DEMO_QUOTE: &str = "quote ZVZZT 10.00 10.10";

/// Run a live venue: OUCH, RASH and FIX in, ITCH out, and a journal to restart from
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg serve                        a demo venue on loopback
  midpeg serve --example > venue.toml
  midpeg serve --config venue.toml

Standard input takes the operator's commands: type `help`. Of --cores, the first is the matcher's
and the second the gateway's. Ctrl-C logs the clients out, saves a snapshot and exits with 0.")]
pub(crate) struct Args {
    /// The venue's TOML configuration [default: a demo whose journal is removed at the end]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print the demo's configuration, to start your own from
    #[arg(long, conflicts_with = "config")]
    example: bool,
    #[command(flatten)]
    cores: CoreArgs,
}

pub(crate) fn run(args: Args) -> Result<()> {
    if args.example {
        return Ok(output::print(DEMO)?);
    }
    let cores = args.cores.choose()?;
    let stop = interrupt::catch()?;
    ignore_signals();
    let demo_folder;
    let config = match &args.config {
        Some(path) => Config::load(path)?,
        None => {
            demo_folder = tempfile::Builder::new().prefix("midpeg-demo-").tempdir()?;
            demo_config(demo_folder.path())?
        }
    };
    let venue = Venue::open(config.clone(), |line| output::eprint(format_args!("{line}\n")))?;
    if !venue.is_open() {
        output::warn(
            "it is outside system hours, so orders will be rejected: see `clock` and `hours`",
        );
    }
    let (operator, is_demo) = (venue.operator(), args.config.is_none());
    let banner = banner(&venue, &config, is_demo);
    std::thread::Builder::new().name("console".into()).spawn(move || {
        if is_demo {
            let _ = operator.execute(DEMO_QUOTE);
        }
        // The venue goes on whether or not anyone reads this.
        let _ = output::print(banner);
        console(&operator);
    })?;
    venue.run(stop, move |role| match role {
        Role::Matcher => cores::pin(cores.matcher),
        Role::Gateway => cores::pin(cores.feeder),
    })?;
    Ok(())
}

/// A journal at its size limit must be an error that the venue can handle, and a background
/// job that reads its terminal must not be stopped.
fn ignore_signals() {
    for signal in [libc::SIGXFSZ, libc::SIGTTIN] {
        // SAFETY: ignoring a signal installs no code, and nothing else here handles these two.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
}

/// The demo's ports are the usual ones if they are all free, and otherwise any.
fn demo_config(folder: &Path) -> Result<Config> {
    let usual = Config::parse(DEMO, folder)?;
    if usual.endpoints().iter().all(|port| TcpListener::bind(port.address).is_ok()) {
        return Ok(usual);
    }
    let free = |line: &str| {
        format!(
            "{}
",
            if line.starts_with("listen") { "listen = 0" } else { line }
        )
    };
    Config::parse(&DEMO.lines().map(free).collect::<String>(), folder).context("the demo venue")
}

fn banner(venue: &Venue, config: &Config, is_demo: bool) -> String {
    const SYMBOLS_SHOWN: usize = 8;
    let mut text = format!("{BOLD}protocol   address                login{BOLD:#}\n");
    for port in venue.endpoints() {
        let (protocol, address) = (port.protocol.name(), port.address.to_string());
        let mut login = match port.comp_id {
            Some(venue) => format!("SenderCompID {}, TargetCompID {venue}", port.user),
            None => format!("user {}", port.user),
        };
        if is_demo {
            login += &format!(", password {}", port.password);
        }
        let _ = writeln!(text, "{protocol:10} {address:22} {login}");
    }
    let feeds = [
        ("itch", venue.itch_address(), "MoldUDP64 is sent here"),
        ("retransmit", venue.retransmit_address(), "MoldUDP64 requests are answered here"),
        ("away", venue.away_address(), "another market's MoldUDP64 is read here"),
    ];
    for (name, address, purpose) in feeds {
        if let Some(address) = address {
            let _ = writeln!(text, "{:33} {purpose}", format!("{name:10} {address}"));
        }
    }
    let symbols = config.symbols();
    let _ = write!(text, "\nsymbols    {}", symbols[..symbols.len().min(SYMBOLS_SHOWN)].join(" "));
    if symbols.len() > SYMBOLS_SHOWN {
        let _ = write!(text, " and {} more", symbols.len() - SYMBOLS_SHOWN);
    }
    if is_demo {
        let _ = write!(text, " (already typed: {DEMO_QUOTE})");
    }
    let (time, journal) = (format_time(venue.now()), config.journal().display());
    let seconds = time.split('.').next().unwrap_or_default();
    let _ = writeln!(text, "\nclock      {seconds} Eastern\njournal    {journal}");
    text + "\nReady. Type `help` for the operator's commands; Ctrl-C stops.\n"
}

/// The end of standard input is not the end of the venue.
fn console(operator: &Operator) {
    let mut line = Vec::new();
    loop {
        line.clear();
        match std::io::stdin().lock().read_until(b'\n', &mut line) {
            Ok(0) => return,
            Ok(_) => {}
            // A background job can read its terminal again once it is in the foreground.
            Err(_) if std::io::stdin().is_terminal() => std::thread::sleep(Duration::from_secs(1)),
            Err(_) => return,
        }
        let line = String::from_utf8_lossy(&line);
        if !line.trim().is_empty() && !line.starts_with('#') {
            match operator.execute(&line) {
                Ok(answer) => drop(output::print(answer + "\n")),
                Err(error) => output::error(&error.into()),
            }
        }
    }
}
