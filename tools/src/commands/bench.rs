//! `midpeg bench`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use midpeg_engine::{Command, Engine, Hours, Settings};
use midpeg_feed::Names;
use midpeg_feed::generate::{Flow, Generator};
use midpeg_front::cores::CoreArgs;
use midpeg_front::flags::InputArgs;
use midpeg_front::interrupt;
use midpeg_front::output::{self, Format};
use midpeg_replay::internal::{LatencyOverTime, Plan, drive_commands};
use midpeg_replay::{Pace, Summary};

use crate::host::{self, Host};
use crate::sweep::{Step, Sweep};
use crate::sweep_page;

/// The most messages in a step (112 MB), so that a fast step is shorter than asked.
const MOST_MESSAGES: usize = 2_000_000;
const LOWEST_DEFAULT_RATE: f64 = 1e5;

/// Measure latency against load on this host, beside what the host and the rings add on their own
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg bench
  midpeg bench day.mpc --rates 1e5,1e6 --bursts 50,500 --report bench.html")]
#[command(mut_arg("paths", |paths| paths
    .required(false)
    .help("Your own flow, of which the first 2 million messages are used [default: a generated day]")))]
#[command(mut_group("InputArgs", |selection| selection.requires("paths")))]
pub(crate) struct Args {
    /// Messages a second in each step [default: 1, 2, 5... from 100,000, until one falls behind]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = parse_rate)]
    rates: Vec<f64>,

    /// Also send each of these many messages at once, at the average rate of the first step; 1 for none
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "10,100,1000")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    bursts: Vec<u32>,

    /// The length of each step, unless its messages run out first
    #[arg(long, default_value = "1", value_parser = parse_length)]
    seconds: Duration,

    /// The seed of the generated day
    #[arg(long, default_value_t = Flow::default().seed, conflicts_with = "paths")]
    seed: u64,

    /// Draw the results in a self-contained HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Write the results as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,

    #[command(flatten)]
    cores: CoreArgs,

    #[command(flatten)]
    input: InputArgs,
}

fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.trim().replace('_', "").parse().ok().filter(|rate| (1.0..=1e9).contains(rate));
    rate.ok_or("expected messages a second from 1 to 1e9, such as 250000 or 2e6")
}

fn parse_length(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=3_600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected seconds from 0.001 to 3600")
}

/// The messages that every step starts from the beginning of.
struct Load {
    origin: String,
    commands: Vec<Command>,
    names: Names,
    settings: Settings,
}

impl Load {
    fn new(args: &Args) -> Result<Load> {
        let mut settings = Settings::default();
        // No step sends more than ten million a second.
        let most = MOST_MESSAGES.min((args.seconds.as_secs_f64() * 1e7) as usize);
        if args.input.paths.is_empty() {
            let mut flow = Flow::default();
            (flow.seed, flow.messages) = (args.seed, most as u64);
            let origin = format!("a generated day with {}% of its orders pegged", flow.peg_percent);
            let commands = Generator::new(flow).collect();
            return Ok(Load { origin, commands, names: flow.names(), settings });
        }
        let (mut feed, mut commands) = (args.input.open()?, Vec::new());
        while commands.len() < most {
            match feed.next_batch()? {
                [] => break,
                batch => commands.extend(batch.iter().take(most - commands.len())),
            }
        }
        output::warn_of(&feed);
        ensure!(!commands.is_empty(), "the input has no messages");
        settings.system_hours = feed.hours().unwrap_or(Hours::SYSTEM);
        Ok(Load { origin: args.input.describe(), commands, names: feed.names().clone(), settings })
    }

    fn run(
        &self,
        plan: &Plan,
        count: usize,
        timeline: Option<&LatencyOverTime>,
    ) -> Result<Summary> {
        let commands = &self.commands[..count.clamp(1, self.commands.len())];
        let mut observers: Vec<_> = timeline.map(LatencyOverTime::observer).into_iter().collect();
        let engine = Engine::new(self.settings);
        let mut summary = drive_commands(engine, &self.names, plan, &mut observers, commands)?;
        interrupt::check()?;
        observers.into_iter().try_for_each(|observer| observer.finish(&mut summary))?;
        Ok(summary)
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    let paths = || [&args.report, &args.summary].into_iter().flatten();
    output::check_distinct(&args.input.paths, paths())?;
    let cores = args.cores.choose()?;
    interrupt::catch()?;
    let page = output::create(&args.report, Format::Html)?;
    let json = output::create(&args.summary, Format::Json)?;
    let load = Load::new(&args)?;
    let plan = Plan { cores: cores.into(), ..Plan::default() };

    let untimed = Plan { timed_one_in: Some(0), ..plan.clone() };
    let mut sweep = Sweep {
        host: Host::this().describe(),
        origin: load.origin.clone(),
        flat_out: load.run(&untimed, usize::MAX, None)?,
        jitter: host::jitter(cores, args.seconds),
        round_trip: host::round_trip(cores, args.seconds / 2),
        steps: Vec::new(),
        bursts: Vec::new(),
    };
    interrupt::check()?;
    output::print_beside(sweep.opening(), paths())?;

    let usual = (0..13)
        .map(|step| LOWEST_DEFAULT_RATE * [1.0, 2.0, 5.0][step % 3] * 10f64.powi(step as i32 / 3));
    let step = |rate, burst| -> Result<Step> {
        let paced = Plan { pace: Pace::Rate(rate), burst, ..plan.clone() };
        let (count, timeline) = (rate * args.seconds.as_secs_f64(), LatencyOverTime::default());
        let count = (count as usize).max(1).next_multiple_of(burst as usize);
        let summary = load.run(&paced, count, page.is_some().then_some(&timeline))?;
        let step = Step { rate, burst, summary, timeline };
        output::print_beside(step.row(), paths())?;
        Ok(step)
    };
    for rate in if args.rates.is_empty() { usual.collect() } else { args.rates.clone() } {
        sweep.steps.push(step(rate, 1)?);
        if args.rates.is_empty() && sweep.steps.last().is_some_and(Step::fell_behind) {
            break;
        }
    }
    for &burst in args.bursts.iter().filter(|&&burst| burst > 1) {
        if sweep.bursts.is_empty() {
            output::print_beside(sweep.bursts_heading(), paths())?;
        }
        sweep.bursts.push(step(sweep.steps[0].rate, burst)?);
    }
    output::print_beside(sweep.closing(), paths())?;
    page.map_or(Ok(()), |page| sweep_page::write(page, &sweep))?;
    json.map_or(Ok(()), |json| sweep.write_json(json))
}
