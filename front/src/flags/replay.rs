//! The flags of `replay` and `compare`.

use std::path::PathBuf;
use std::time::Duration;

use midpeg_replay::internal::parse_duration;
use midpeg_replay::{Input, Keep, Options, Pace, Variant};

use super::inputs::InputArgs;
use super::own::{HEADING, OwnArgs};
use super::venue::SettingsArgs;
use crate::cores::CoreArgs;

#[derive(clap::Args)]
pub struct ReplayArgs {
    #[command(flatten)]
    pub input: InputArgs,

    #[command(flatten, next_help_heading = "Rules")]
    settings: SettingsArgs,

    /// Own orders and cancels reach the engine this long after their stamps, such as 50us; implies --inline
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = HEADING)]
    delay: Option<Duration>,

    /// The engine learns of each away quote this late; fills are judged against the true quote;
    /// implies --inline
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = HEADING)]
    quote_delay: Option<Duration>,

    #[command(flatten)]
    own: OwnArgs,

    #[command(flatten, next_help_heading = "Pace and threads")]
    running: Running,

    #[command(flatten, next_help_heading = "Outputs")]
    outputs: Outputs,
}

#[derive(clap::Args)]
struct Outputs {
    /// Write the events as CSV
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,

    /// Write each fill of an own order as CSV, with the NBBO and its markouts
    #[arg(long, value_name = "FILE")]
    fills: Option<PathBuf>,

    /// Write what became of each own order as CSV
    #[arg(long, value_name = "FILE")]
    outcomes: Option<PathBuf>,

    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,

    /// Draw own orders, quotes, fills and latency in a self-contained HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Write latencies as an HdrHistogram interval log
    #[arg(long, value_name = "FILE")]
    hdr_log: Option<PathBuf>,

    /// Write the venue's public feed as ITCH 5.0
    #[arg(long, value_name = "FILE")]
    itch: Option<PathBuf>,
}

#[derive(clap::Args)]
struct Running {
    /// Send this many messages a second, evenly [default: flat out]
    #[arg(long, value_name = "N", value_parser = parse_positive, conflicts_with = "speed")]
    rate: Option<f64>,

    /// Send each message at its own time, X times faster than it happened
    #[arg(long, value_name = "X", value_parser = parse_positive)]
    speed: Option<f64>,

    /// Time one message in N, or none with 0 [default: 128 flat out, 1 when paced]
    #[arg(long, value_name = "N")]
    sample: Option<u32>,

    /// Use one thread and no rings; the events are the same
    #[arg(long)]
    inline: bool,

    #[command(flatten)]
    cores: CoreArgs,
}

fn parse_positive(text: &str) -> Result<f64, &'static str> {
    let number = text.replace('_', "").parse().ok().filter(|number| (1e-6..=1e12).contains(number));
    number.ok_or("expected a number from 1e-6 to 1e12, such as 2.5 or 1e6")
}

impl ReplayArgs {
    pub fn options(self) -> Options {
        let mut options = self.settings.options(&self.input);
        options.own = self.own.options();
        options.own.delay = self.delay.unwrap_or_default();
        options.own.quote_delay = self.quote_delay.unwrap_or_default();
        options.own.always |= self.delay.or(self.quote_delay).is_some();

        let Running { rate, speed, sample, inline, cores } = self.running;
        options.pace = rate.map(Pace::Rate).or(speed.map(Pace::Speed)).unwrap_or_default();
        (options.rings, options.cores, options.sample) = (!inline, cores.cores, sample);

        let Outputs { events, fills, outcomes, summary, report, hdr_log, itch } = self.outputs;
        let files = &mut options.files;
        (files.events, files.fills, files.outcomes) = (events, fills, outcomes);
        (files.summary, files.report, files.hdr_log, files.itch) = (summary, report, hdr_log, itch);
        options.keep = Keep::NOTHING;
        options
    }
}

#[derive(clap::Args)]
pub struct CompareArgs {
    #[command(flatten)]
    pub input: InputArgs,

    #[command(flatten, next_help_heading = "Rules")]
    pub settings: SettingsArgs,

    /// A run for each of these delays of own orders, such as 0,1ms,10ms
    #[arg(long, alias = "delays", value_name = "TIME,...", value_delimiter = ',', value_parser = parse_duration, help_heading = HEADING)]
    delay: Vec<Duration>,

    /// A run for each of these delays of the engine's away quote
    #[arg(long, alias = "quote-delays", value_name = "TIME,...", value_delimiter = ',', value_parser = parse_duration, help_heading = HEADING)]
    quote_delay: Vec<Duration>,

    #[command(flatten)]
    own: OwnArgs,
}

impl CompareArgs {
    pub fn options(&self) -> Options {
        let mut options = self.settings.options(&self.input);
        (options.own, options.sample) = (self.own.options(), Some(0));
        options
    }

    pub fn variants(&self, orders: &[Input]) -> Vec<Variant> {
        Variant::each(orders, &self.delay, &self.quote_delay)
    }
}
