//! `midpeg serve`.

use std::fmt::Write;
use std::io::{BufRead, IsTerminal, Write as _};
use std::net::TcpListener;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use midpeg_feed::text::format_time;
use midpeg_front::cores::{self, CoreArgs};
use midpeg_front::interrupt;
use midpeg_front::output::{self, BOLD};
use midpeg_gateway::{Config, Operator, Role, Venue};

const DEMO: &str = include_str!("demo-venue.toml");

/// Run a live venue: OUCH, RASH and FIX in, ITCH out, and a journal to restart from
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg serve                        a demo venue on loopback, with a market to trade against
  midpeg serve --example > venue.toml
  midpeg serve --config venue.toml
  midpeg serve --fix-dictionary > midpeg-fix42.xml

Standard input and `midpeg ctl` take the operator's commands: try `help`. The log goes to standard
error; MIDPEG_LOG=warn keeps only refusals and faults. Of --cores, the first is the matcher's and
the second the gateway's. Ctrl-C logs the clients out, saves a snapshot and exits with 0.")]
pub(crate) struct Args {
    /// The venue's TOML configuration [default: a demo whose journal is removed at the end]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print a configuration to start your own from
    #[arg(long, conflicts_with = "config")]
    example: bool,
    /// Print a QuickFIX data dictionary of the FIX and FLITE messages
    #[arg(long, conflicts_with_all = ["config", "example"])]
    fix_dictionary: bool,
    #[command(flatten)]
    cores: CoreArgs,
}

pub(crate) fn run(args: Args) -> Result<()> {
    if args.example {
        return Ok(output::print(DEMO)?);
    }
    if args.fix_dictionary {
        return Ok(output::print(midpeg_gateway::fix_dictionary())?);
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
    start_log();
    let venue = Venue::open(config.clone(), |_| {})?;
    if !venue.is_open() {
        output::warn(
            "it is outside system hours, so orders will be rejected: set `clock` to a time within them",
        );
    }
    let (operator, is_demo) = (venue.operator(), args.config.is_none());
    let banner = banner(&venue, &config, is_demo);
    std::thread::Builder::new().name("console".into()).spawn(move || {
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

/// Lines are stamped in UTC, as FIX's messages are.
fn start_log() {
    let levels = env_logger::Env::new().filter_or("MIDPEG_LOG", "info");
    let mut logger = env_logger::Builder::from_env(levels);
    logger.format(|out, line| {
        writeln!(out, "{:.3} {:5} {}", jiff::Timestamp::now(), line.level(), line.args())
    });
    let _ = logger.try_init();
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
    // Its market is never quiet, so threads that polled would never rest.
    let text = format!("wait = 'sleep'\n{}", DEMO.replace("# [market]", "[market]"));
    let usual = Config::parse(&text, folder)?;
    if usual.endpoints().iter().all(|port| TcpListener::bind(port.address).is_ok()) {
        return Ok(usual);
    }
    let lines =
        text.lines().map(|line| if line.starts_with("listen") { "listen = 0" } else { line });
    Config::parse(&lines.collect::<Vec<_>>().join("\n"), folder).context("the demo venue")
}

fn banner(venue: &Venue, config: &Config, is_demo: bool) -> String {
    const SYMBOLS_SHOWN: usize = 8;
    let mut text = format!("{BOLD}protocol   address                login{BOLD:#}\n");
    for port in venue.endpoints() {
        let protocol = port.protocol.name();
        let address = port.shm.map_or(port.address.to_string(), |path| path.display().to_string());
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
        let _ = write!(text, " (a made-up market near $10.05: try `book ZVZZT`)");
    }
    let (time, journal) = (format_time(venue.now()), config.journal().display());
    let seconds = time.split('.').next().unwrap_or_default();
    let _ = writeln!(text, "\nclock      {seconds} Eastern\njournal    {journal}");
    let _ = writeln!(text, "control    midpeg ctl --journal {journal} status");
    text + "\nReady. Type `help` for the operator's commands; Ctrl-C stops.\n"
}

fn is_named_pipe() -> bool {
    let input = std::fs::canonicalize("/dev/stdin").and_then(std::fs::metadata);
    input.is_ok_and(|input| input.file_type().is_fifo())
}

/// The end of standard input is not the end of the venue.
fn console(operator: &Operator) {
    let mut line = Vec::new();
    loop {
        line.clear();
        match std::io::stdin().lock().read_until(b'\n', &mut line) {
            // Another writer may open it.
            Ok(0) if is_named_pipe() => std::thread::sleep(Duration::from_millis(50)),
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
