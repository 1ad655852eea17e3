//! `midpeg load`.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use hdrhistogram::Histogram;
use midpeg_engine::Price;
use midpeg_gateway::{Config, Endpoint, PortProtocol};
use midpeg_replay::output::{self, BOLD, Format, Output, grouped};
use midpeg_replay::system::cores::{self, CoreArgs};
use midpeg_replay::system::interrupt;

use crate::load::{self, Flow, OwnVenue, Trial};

/// Send orders to a venue over OUCH, and measure the time from order to acknowledgement
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg load                                  one order at a time, against bare TCP echoes
  midpeg load --shm                            the same over shared memory, against its echo and TCP
  midpeg load --rate max                       the highest rate held for a minute
  midpeg load --config venue.toml --rate 50000 --seconds 10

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
    rate: Option<u32>,
    conclusion: String,
}

#[derive(Clone, Copy)]
enum Rate {
    Fixed(u32),
    Highest,
}

fn parse_rate(text: &str) -> Result<Rate, &'static str> {
    match text.replace([',', '_'], "").parse() {
        Ok(rate @ 1..) => Ok(Rate::Fixed(rate)),
        _ if text.eq_ignore_ascii_case("max") => Ok(Rate::Highest),
        _ => Err("expected orders a second, or `max`"),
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
    if args.summary.as_deref().is_some_and(output::is_stdout) {
        return Ok(());
    }
    let rows: String = figures.rows.iter().map(|(_, name, times)| row(name, times)).collect();
    Ok(output::print(format_args!("{}{rows}{}", heading(), figures.conclusion))?)
}

fn measure(args: &Args) -> Result<Figures> {
    let (cores, own) = (args.cores.choose()?, std::cell::OnceCell::new());
    let (port, symbol) = match &args.config {
        Some(path) => choose_port(&Config::load(path)?, args)?,
        None => {
            let venue = OwnVenue::start(args.fsync, args.shm.then_some(cores.matcher))?;
            if args.shm && args.rate.is_none() {
                return Ok(against_rings(load::compare_on_rings(
                    &venue,
                    cores,
                    args.price,
                    args.orders,
                )?));
            }
            let venue = own.get_or_init(|| venue);
            (venue.shm.as_ref().unwrap_or(&venue.tcp).clone(), OwnVenue::SYMBOL.to_owned())
        }
    };
    if args.shm {
        cores::pin(cores.feeder);
        let mut flow = Flow::attach(&port, &symbol, args.price)?;
        let Some(rate) = args.rate else {
            let rows =
                vec![("shm_ack", "shared memory", load::acknowledgements(&mut flow, args.orders)?)];
            return Ok(Figures { rows, rate: None, conclusion: String::new() });
        };
        return hold(&mut flow, rate, args.seconds);
    }
    let mut flow = Flow::connect(&port, &symbol, args.price)?;
    let Some(rate) = args.rate else {
        return Ok(against_sockets(load::round_trips(&mut flow, args.orders)?));
    };
    flow.stop_blocking()?;
    hold(&mut flow, rate, args.seconds)
}

fn choose_port(config: &Config, args: &Args) -> Result<(Endpoint, String)> {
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
    Ok((port, config.symbols()[0].clone()))
}

fn hold(flow: &mut Flow<impl Read + Write>, rate: Rate, seconds: u32) -> Result<Figures> {
    let duration = Duration::from_secs(seconds.into());
    let trial = match rate {
        Rate::Fixed(rate) => load::hold(flow, rate, duration)?,
        Rate::Highest => {
            load::highest(flow, duration, |trial| output::eprint(fell_behind(trial) + "\n"))?
        }
    };
    ensure!(trial.is_held, "{}", fell_behind(&trial));
    let rate = grouped(trial.rate.into());
    Ok(Figures {
        rate: Some(trial.rate),
        rows: vec![("due_to_ack", "due to ack", trial.latency)],
        conclusion: format!(
            "\nHeld {rate} orders/s, and a third as many cancels, for {seconds} s.\n"
        ),
    })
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
    Figures { rows, rate: None, conclusion }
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
    Figures { rows, rate: None, conclusion }
}

impl Figures {
    fn json(&self) -> serde_json::Value {
        let mut json = serde_json::Map::new();
        json.extend(self.rate.map(|rate| ("rate".to_owned(), rate.into())));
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

fn fell_behind(trial: &Trial) -> String {
    let (rate, count) = (grouped(trial.rate.into()), grouped(trial.latency.len()));
    let lag = load::MAX_LAG.as_millis();
    format!("{rate} orders/s was not held: an answer was over {lag} ms late within {count} orders")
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
