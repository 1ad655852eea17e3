//! `midpeg load`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use hdrhistogram::Histogram;
use midpeg_engine::Price;
use midpeg_gateway::{Config, Endpoint, PortProtocol};

use crate::interrupt;
use crate::load::{self, Flow, OwnVenue, Trial};
use crate::output::{self, BOLD, grouped};

/// Send orders to a venue over OUCH, and measure the time from order to acknowledgement
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg load                                  one order at a time, against bare TCP echoes
  midpeg load --rate max                       the highest rate held for a minute
  midpeg load --config venue.toml --rate 50000 --seconds 10

The orders are real. Of every three, two trade with each other and one is cancelled.")]
pub(crate) struct Args {
    /// The configuration of a running venue [default: start one, with a temporary journal]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The OUCH port to use [default: the first]
    #[arg(long, requires = "config")]
    user: Option<String>,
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
    let own;
    let (port, symbol) = match &args.config {
        Some(path) => choose_port(&Config::load(path)?, args.user.as_deref())?,
        None => {
            own = OwnVenue::start(args.fsync)?;
            (own.port.clone(), OwnVenue::SYMBOL.to_owned())
        }
    };
    let mut flow = Flow::connect(&port, &symbol, args.price)
        .with_context(|| format!("cannot log in to {} as {}", port.address, port.user))?;
    let duration = Duration::from_secs(args.seconds.into());
    match args.rate {
        None => compare_with_echoes(&mut flow, args.orders),
        Some(Rate::Fixed(rate)) => {
            let trial = load::hold(&mut flow, rate, duration)?;
            ensure!(trial.is_held, "{}", fell_behind(&trial));
            print_held(&trial, args.seconds)
        }
        Some(Rate::Highest) => {
            let report = |trial: &Trial| output::eprint(fell_behind(trial) + "\n");
            print_held(&load::highest(&mut flow, duration, report)?, args.seconds)
        }
    }
}

fn choose_port(config: &Config, user: Option<&str>) -> Result<(Endpoint, String)> {
    let fits = |port: &Endpoint| {
        matches!(port.protocol, PortProtocol::Ouch42 | PortProtocol::Ouch50)
            && user.is_none_or(|user| user.eq_ignore_ascii_case(&port.user))
    };
    let port = config.endpoints().into_iter().find(fits);
    let port = port.context("the configuration has no such ouch42 or ouch50 port")?;
    ensure!(port.address.port() != 0, "{}'s port is 0, so its address is unknown", port.user);
    Ok((port, config.symbols()[0].clone()))
}

fn compare_with_echoes(flow: &mut Flow, orders: u32) -> Result<()> {
    let [venue, sleeping, polling] = load::round_trips(flow, orders)?;
    let ratio = |echo: &Histogram<u64>| {
        venue.value_at_quantile(0.5) as f64 / echo.value_at_quantile(0.5) as f64
    };
    Ok(output::print(format_args!(
        "{}{}{}{}\nThe venue's p50 is {:.2}x the blocking echo's and {:.2}x the polling echo's.\n",
        heading(),
        row("order to ack", &venue),
        row("blocking echo", &sleeping),
        row("polling echo", &polling),
        ratio(&sleeping),
        ratio(&polling),
    ))?)
}

fn fell_behind(trial: &Trial) -> String {
    let (rate, count) = (grouped(trial.rate.into()), grouped(trial.latency.len()));
    let lag = load::MAX_LAG.as_millis();
    format!("{rate} orders/s was not held: an answer was over {lag} ms late within {count} orders")
}

fn print_held(trial: &Trial, seconds: u32) -> Result<()> {
    Ok(output::print(format_args!(
        "{}{}\nHeld {} orders/s, and a third as many cancels, for {seconds} s.\n",
        heading(),
        row("due to ack", &trial.latency),
        grouped(trial.rate.into()),
    ))?)
}

fn heading() -> String {
    let columns = ["count", "p50", "p90", "p99", "p99.9", "max"].map(|name| format!("{name:>11}"));
    format!("{BOLD}microseconds  {}{BOLD:#}\n", columns.concat())
}

fn row(name: &str, times: &Histogram<u64>) -> String {
    let cell = |share| format!("{:>11.1}", times.value_at_quantile(share) as f64 / 1000.0);
    format!(
        "{name:14}{:>11}{}\n",
        grouped(times.len()),
        [0.5, 0.9, 0.99, 0.999, 1.0].map(cell).concat()
    )
}
