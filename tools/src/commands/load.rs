//! `midpeg load`.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use hdrhistogram::Histogram;
use midpeg_engine::Price;
use midpeg_front::cores::{self, CoreArgs};
use midpeg_front::interrupt;
use midpeg_front::output::{self, BOLD, Format, Output, grouped};
use midpeg_gateway::{Config, Endpoint, PortProtocol};

use crate::load::{self, Flow, OwnVenue, RingEcho, Trial};

/// Send orders to a venue over OUCH, and measure the time from order to acknowledgement
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg load                                  one order at a time, against bare TCP echoes
  midpeg load --shm                            the same over shared memory, against its echo and TCP
  midpeg load --rate max                       the highest rate held for a minute
  midpeg load --config venue.toml --rate 5e4 --seconds 10

The orders are real. Of every three, two trade with each other and one is cancelled. With --shm,
the first of --cores is the venue's and the second the client's.")]
pub(crate) struct Args {
    /// The configuration of a running venue [default: start one, with a temporary journal]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The OUCH port to use [default: the first]
    #[arg(long, requires = "config")]
    user: Option<String>,
    /// Use a shared-memory port
    #[arg(long)]
    shm: bool,
    /// Write the figures as JSON, in ns; `-` is standard output
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// Make the venue that is started sync its journal to disk
    #[arg(long, conflicts_with = "config")]
    fsync: bool,
    /// The orders' price, in the venue's first symbol; keep it inside the away quote
    #[arg(long, default_value = "10.05", value_parser = midpeg_feed::text::parse_price)]
    price: Price,
    /// How many orders to send, one at a time
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(1..), conflicts_with = "rate")]
    orders: u32,
    /// Send this many orders a second without waiting for answers, or `max` to find the most
    #[arg(long, value_name = "N|max", value_parser = parse_rate)]
    rate: Option<Rate>,
    /// How long the rate must be held
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..), requires = "rate")]
    seconds: u32,
    #[command(flatten)]
    cores: CoreArgs,
    /// Be the echo of --shm, at this file
    #[arg(long, hide = true)]
    echo: Option<PathBuf>,
}

/// What a run measured.
struct Figures {
    /// Each row's key in the summary, its name in the table, and its times.
    rows: Vec<(&'static str, &'static str, Histogram<u64>)>,
    /// With `--rate`.
    trial: Option<Trial>,
    conclusion: String,
}

#[derive(Clone, Copy)]
enum Rate {
    Fixed(u32),
    Highest,
}

fn parse_rate(text: &str) -> Result<Rate, &'static str> {
    let is_whole = |rate: f64| rate >= 1.0 && f64::from(rate as u32) == rate;
    match text.replace([',', '_'], "").parse() {
        Ok(rate) if is_whole(rate) => Ok(Rate::Fixed(rate as u32)),
        _ if text.eq_ignore_ascii_case("max") => Ok(Rate::Highest),
        _ => Err("expected a whole number of orders a second, such as 50000 or 1e6, or `max`"),
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    interrupt::catch()?;
    if let Some(path) = &args.echo {
        return load::serve_ring_echo(path, args.cores.choose()?.matcher);
    }
    let summary = args.summary.as_deref().map(|path| Output::create_as(path, Format::Json));
    let summary = summary.transpose()?;
    let figures = measure(&args)?;
    if let Some(mut out) = summary {
        writeln!(out, "{:#}", figures.json())?;
        out.finish()?;
    }
    if !args.summary.as_deref().is_some_and(output::is_stdout) {
        let rows: String = figures.rows.iter().map(|(_, name, times)| row(name, times)).collect();
        output::print(format_args!("{}{rows}{}", heading(), figures.conclusion))?;
    }
    match figures.trial.filter(|trial| !trial.is_held) {
        Some(trial) => bail!(fell_behind(&trial)),
        None => Ok(()),
    }
}

fn measure(args: &Args) -> Result<Figures> {
    let (cores, mut own) = (args.cores.choose()?, None);
    let (port, symbol, journal) = match &args.config {
        Some(path) => {
            let config = Config::load(path)?;
            (choose_port(&config, args)?, config.symbols()[0].clone(), config.journal().to_owned())
        }
        None => {
            let venue = own.insert(OwnVenue::start(args.fsync, args.shm.then_some(cores.matcher))?);
            if args.shm && args.rate.is_none() {
                let times = load::compare_on_rings(venue, cores, args.price, args.orders)?;
                return Ok(against_rings(times));
            }
            let port = venue.shm.as_ref().unwrap_or(&venue.tcp).clone();
            (port, OwnVenue::SYMBOL.to_owned(), venue.journal.clone())
        }
    };
    let duration = Duration::from_secs(args.seconds.into());
    let (trial, echo) = match (args.shm, args.rate) {
        (true, None) => {
            cores::pin(cores.feeder);
            let mut flow = Flow::attach(&port, &symbol, args.price)?;
            let times = load::acknowledgements(&mut flow, args.orders)?;
            let rows = vec![("shm_ack", "shared memory", times)];
            return Ok(Figures { rows, trial: None, conclusion: String::new() });
        }
        (false, None) => {
            let mut flow = Flow::connect(&port, &symbol, args.price)?;
            return Ok(against_sockets(load::round_trips(&mut flow, args.orders)?));
        }
        (true, Some(rate)) => {
            let mut echo = RingEcho::start(cores.matcher)?;
            cores::pin(cores.feeder);
            let trial = hold(Flow::attach(&port, &symbol, args.price)?, &journal, rate, duration)?;
            drop(own);
            echo.process.set_running(true);
            let times = load::echo_at(&mut echo.client, trial.rate, duration)?;
            (trial, times)
        }
        (false, Some(rate)) => {
            let mut flow = Flow::connect(&port, &symbol, args.price)?;
            flow.stop_blocking()?;
            let trial = hold(flow, &journal, rate, duration)?;
            drop(own);
            let mut client = load::start_tcp_echo(load::POLLING)?;
            client.socket().set_nonblocking(true)?;
            let times = load::echo_at(&mut client, trial.rate, duration)?;
            (trial, times)
        }
    };
    Ok(against_schedule(trial, echo, args.seconds))
}

fn choose_port(config: &Config, args: &Args) -> Result<Endpoint> {
    let fits = |port: &Endpoint| {
        matches!(port.protocol, PortProtocol::Ouch42 | PortProtocol::Ouch50)
            && port.shm.is_some() == args.shm
            && args.user.as_ref().is_none_or(|user| user.eq_ignore_ascii_case(&port.user))
    };
    let (port, key) =
        (config.endpoints().into_iter().find(fits), if args.shm { "shm" } else { "listen" });
    let port = port.with_context(|| {
        format!("the configuration has no such ouch42 or ouch50 port with `{key}`")
    })?;
    ensure!(
        args.shm || port.address.port() != 0,
        "{}'s port is 0, so its address is unknown",
        port.user
    );
    Ok(port)
}

fn hold(
    mut flow: Flow<impl Read + Write>,
    journal: &Path,
    rate: Rate,
    duration: Duration,
) -> Result<Trial> {
    let report = |trial: &Trial| output::eprint(fell_behind(trial) + "\n");
    match rate {
        Rate::Fixed(rate) => load::hold(&mut flow, journal, rate, duration),
        Rate::Highest => load::highest(&mut flow, journal, duration, report),
    }
}

fn against_schedule(trial: Trial, echo: Histogram<u64>, seconds: u32) -> Figures {
    let [p90, echo_p90] = [&trial.latency, &echo].map(|times| times.value_at_quantile(0.9) as f64);
    let mut conclusion = format!("\nThe p90 is {:.1}x the echo's.\n", p90 / echo_p90);
    if !trial.stages.is_empty() {
        let stages: Vec<_> = trial.stages.iter().map(|(name, ns)| format!("{name} {ns}")).collect();
        conclusion +=
            &format!("The venue's nanoseconds for each message: {}.\n", stages.join(", "));
    }
    if trial.is_held {
        let (rate, delays) = (grouped(trial.rate.into()), delays(&trial));
        conclusion += &format!(
            "Held {rate} orders/s, and a third as many cancels, for {seconds} s: {delays}.\n"
        );
    }
    let rows =
        vec![("due_to_ack", "due to ack", trial.latency.clone()), ("echo", "bare echo", echo)];
    Figures { rows, trial: Some(trial), conclusion }
}

fn ratio(times: &Histogram<u64>, to: &Histogram<u64>) -> f64 {
    times.value_at_quantile(0.5) as f64 / to.value_at_quantile(0.5) as f64
}

fn against_sockets([venue, blocking, polling]: [Histogram<u64>; 3]) -> Figures {
    let conclusion = format!(
        "\nThe venue's p50 is {:.2}x the blocking echo's and {:.2}x the polling echo's.\n",
        ratio(&venue, &blocking),
        ratio(&venue, &polling),
    );
    let rows = vec![
        ("tcp_ack", "order to ack", venue),
        ("tcp_blocking_echo", "blocking echo", blocking),
        ("tcp_polling_echo", "polling echo", polling),
    ];
    Figures { rows, trial: None, conclusion }
}

fn against_rings([rings, echo, tcp]: [Histogram<u64>; 3]) -> Figures {
    let conclusion = format!(
        "\nOrder to acknowledgement over shared memory: the p50 is {:.2}x the bare echo's and {:.3}x TCP's.\n",
        ratio(&rings, &echo),
        ratio(&rings, &tcp),
    );
    let rows = vec![
        ("shm_ack", "shared memory", rings),
        ("shm_echo", "bare echo", echo),
        ("tcp_ack", "TCP", tcp),
    ];
    Figures { rows, trial: None, conclusion }
}

impl Figures {
    fn json(&self) -> serde_json::Value {
        let mut json = serde_json::Map::new();
        if let Some(trial) = &self.trial {
            json.insert("rate".to_owned(), trial.rate.into());
            json.insert("held".to_owned(), trial.is_held.into());
            json.insert("stages".to_owned(), trial.stages.iter().cloned().collect());
        }
        for (key, _, times) in &self.rows {
            let [p50, p90, p99, p999] =
                [0.5, 0.9, 0.99, 0.999].map(|share| times.value_at_quantile(share));
            let (count, max) = (times.len(), times.max());
            let row = serde_json::json!({ "count": count, "p50": p50, "p90": p90, "p99": p99, "p99.9": p999, "max": max });
            json.insert((*key).to_owned(), row);
        }
        json.into()
    }
}

fn delays(trial: &Trial) -> String {
    let [p50, p90, p99, max] = [0.5, 0.9, 0.99, 1.0]
        .map(|share| grouped(trial.latency.value_at_quantile(share).div_ceil(1000)));
    format!("p50 {p50}, p90 {p90}, p99 {p99} and at most {max} µs")
}

fn fell_behind(trial: &Trial) -> String {
    let (rate, lag) = (grouped(trial.rate.into()), load::MAX_LAG.as_millis());
    format!(
        "{rate} orders/s was not held, since an answer was over {lag} ms late: {}",
        delays(trial)
    )
}

fn heading() -> String {
    let columns = ["count", "p50", "p90", "p99", "p99.9", "max"].map(|name| format!("{name:>11}"));
    format!("{BOLD}microseconds  {}{BOLD:#}\n", columns.concat())
}

fn row(name: &str, times: &Histogram<u64>) -> String {
    let cell = |share| format!("{:>11.2}", times.value_at_quantile(share) as f64 / 1000.0);
    format!(
        "{name:14}{:>11}{}\n",
        grouped(times.len()),
        [0.5, 0.9, 0.99, 0.999, 1.0].map(cell).concat()
    )
}
