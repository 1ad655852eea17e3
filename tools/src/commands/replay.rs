//! `midpeg replay`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use midpeg_engine::Settings;
use midpeg_feed::{EventWriter, Feed};

use crate::cores::CoreArgs;
use crate::explain::Story;
use crate::hdr_log::HdrLog;
use crate::inputs::InputArgs;
use crate::interrupt::{self, Interrupted};
use crate::output::{self, Output};
use crate::replay::{self, ItchFile, Observer, Pace, Plan};
use crate::report::ReplayReport;
use crate::settings::{Rules, SettingsArgs};
use crate::summary::Part;

/// Inputs up to this size are over too soon to have a rate worth protecting from the timer.
const SMALL_INPUT_BYTES: u64 = 1 << 16;

/// Run feeds and orders through the engine, and report what traded and how fast
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg replay quotes.zip orders.csv --events events.csv
  midpeg replay day.mpc --rate 1e6 --hdr-log latency.hlog
  midpeg replay day.mpc --inline --shard 1/4 --summary 1.json

An output named `-` is standard output; the text summary then goes to standard error.")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// The edition of Rules 3301A and 3301B
    #[arg(long, value_enum, default_value_t, value_name = "YEAR", help_heading = "Rules")]
    rules: Rules,

    #[command(flatten, next_help_heading = "Rules")]
    settings: SettingsArgs,

    #[command(flatten, next_help_heading = "Outputs")]
    outputs: Outputs,

    #[command(flatten, next_help_heading = "Pace and threads")]
    running: Running,
}

#[derive(clap::Args)]
struct Outputs {
    /// Write the events as CSV
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,

    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,

    /// Draw latency, quotes and fills in a self-contained HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Write latencies as an HdrHistogram interval log
    #[arg(long, value_name = "FILE")]
    hdr_log: Option<PathBuf>,

    /// Write the venue's public feed as ITCH 5.0
    #[arg(long, value_name = "FILE")]
    itch: Option<PathBuf>,

    /// Tell this order's story in place of the text summary; implies --inline
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    explain: Option<String>,

    /// Print no text summary and no progress bar
    #[arg(long, short)]
    quiet: bool,
}

impl Outputs {
    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.events, &self.summary, &self.report, &self.hdr_log, &self.itch].into_iter().flatten()
    }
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

pub(crate) fn run(args: Args) -> Result<()> {
    let Args { input, outputs, .. } = &args;
    output::check_distinct(
        input.paths.iter().chain(&args.settings.symbol_settings),
        outputs.paths(),
    )?;
    let began = Instant::now();
    let mut feed = input.open_with_bar(!outputs.quiet)?;
    let opening = began.elapsed();
    let (mut settings, symbols) = args.settings.load(args.rules, feed.hours())?;
    settings.report_display = outputs.itch.is_some();
    settings.explain = outputs.explain.as_deref().map(|id| feed.order_id(id));
    let settings_text = args.settings.describe(&symbols);
    let plan = plan(&args);

    interrupt::catch()?;
    let mut observers = observers(&args, &plan, &settings, &feed)?;
    let json = create(&outputs.summary)?;
    let (mut summary, last_time) =
        replay::drive_feed(&mut feed, (settings, symbols), &plan, &mut observers)?;
    if plan.pace == Pace::FlatOut {
        // An input that needs sorting is parsed as it is opened.
        summary.seconds += opening.as_secs_f64();
    }
    summary.parts.push(Part::new(input, &settings_text, &summary, last_time));
    // Last of all, since an unknown id is an error that must not cost the other outputs.
    let story = observers.pop_if(|_| settings.explain.is_some());
    for observer in observers {
        observer.finish(&mut summary)?;
    }
    json.map_or(Ok(()), |json| summary.write_json(json))?;

    output::warn_of(&feed);
    if let Some(story) = story {
        story.finish(&mut summary)?;
    } else if !outputs.quiet {
        output::print_beside(&summary, outputs.paths())?;
    }
    if summary.interrupted { Err(Interrupted.into()) } else { Ok(()) }
}

fn plan(args: &Args) -> Plan {
    let Running { rate, speed, sample, inline, cores } = &args.running;
    Plan {
        pace: rate.map(Pace::Rate).or(speed.map(Pace::Speed)).unwrap_or_default(),
        inline: *inline || args.outputs.explain.is_some(),
        cores: cores.clone(),
        timed_one_in: sample.or(args.input.paths.iter().all(|path| is_small(path)).then_some(1)),
        // A bar would be drawn over whatever goes to the same terminal.
        hides_progress: args.outputs.quiet
            || args.outputs.explain.is_some()
            || args.outputs.paths().any(|path| output::is_terminal(path)),
    }
}

fn is_small(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() <= SMALL_INPUT_BYTES)
}

fn create(path: &Option<PathBuf>) -> Result<Option<Output>> {
    Ok(path.as_deref().map(Output::create).transpose()?)
}

/// Everything that follows the run as it goes.
fn observers(
    args: &Args,
    plan: &Plan,
    settings: &Settings,
    feed: &Feed,
) -> Result<Vec<Box<dyn Observer>>> {
    let mut observers: Vec<Box<dyn Observer>> = Vec::new();
    if let Some(out) = create(&args.outputs.events)? {
        observers.push(Box::new(EventWriter::new(out, feed.names())));
    }
    if let Some(out) = create(&args.outputs.hdr_log)? {
        observers.push(Box::new(HdrLog::new(out, plan.inline)?));
    }
    if let Some(out) = create(&args.outputs.itch)? {
        observers.push(Box::new(ItchFile::new(out, settings, feed.names())));
    }
    if let Some(out) = create(&args.outputs.report)? {
        observers.push(Box::new(ReplayReport::new(out, feed.names())));
    }
    if let Some(id) = settings.explain {
        let stdout_is_taken = args.outputs.paths().any(|path| output::is_stdout(path));
        observers.push(Box::new(Story::new(id, settings.edition, feed.names(), stdout_is_taken)));
    }
    Ok(observers)
}
