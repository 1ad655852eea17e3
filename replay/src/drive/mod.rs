//! Drives commands through an engine, on pinned rings or inline, and measures it.
//!
//! Commands flow from the caller into an [`Intake`], which paces and counts them, through a port to
//! the engine, and as events and samples to the recorder, which tallies them and tells each [`Observer`].

mod files;
mod inline;
mod intake;
mod observer;
mod pace;
mod progress;
mod recorder;
mod rings;
mod stopwatch;
mod writers;

use anyhow::Result;
use midpeg_engine::Engine;
use midpeg_engine::pipeline::Wait;
use midpeg_feed::Names;

pub use files::{drive_feed, read_all};
pub use intake::Intake;
pub use observer::{Observer, Sample};
pub use pace::Pace;
pub use writers::ItchFile;

use crate::summary::{Method, Summary};
use crate::system::cores::{self, CoreArgs, Cores, Preemption};
use crate::system::interrupt::{self, Interrupted};
use crate::system::tsc::Tsc;
use pace::Schedule;
use progress::Progress;
use recorder::Recorder;
use stopwatch::Stopwatch;

/// Flat out, two timer reads around every message would cost as much as the message.
const FLAT_OUT_ONE_IN: u32 = 128;

/// How to run.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub pace: Pace,
    /// One thread and no rings.
    pub inline: bool,
    pub cores: CoreArgs,
    /// Time one message in this many, or none for 0. By default all when paced, and few flat out.
    pub timed_one_in: Option<u32>,
    pub hides_progress: bool,
}

/// Runs the commands that `supply` sends through `engine`. Ctrl-C, once
/// [caught](interrupt::catch), ends the run early with a summary that says so.
pub fn drive(
    engine: Engine,
    names: &Names,
    plan: &Plan,
    observers: &mut [Box<dyn Observer>],
    supply: impl FnOnce(&mut Intake) -> Result<()> + Send,
) -> Result<Summary> {
    let cores = plan.cores.choose()?;
    // Inline runs are the ones started many at a time, so they are left to the scheduler.
    let is_pinned = !plan.inline || plan.cores.are_given();
    let wait = if cores.are_short() && !plan.inline { Wait::Yield } else { Wait::Spin };
    let usual_one_in = if plan.pace == Pace::FlatOut { FLAT_OUT_ONE_IN } else { 1 };
    let timed_one_in = plan.timed_one_in.unwrap_or(usual_one_in);
    let (edition, tsc) = (engine.settings().edition, Tsc::get());

    let (schedule, progress) = (Schedule::new(plan.pace, tsc), Progress::default());
    let (mut recorder, echo) = Recorder::new(names, &schedule, plan.inline, observers);
    let stopwatch = Stopwatch::new(timed_one_in);
    let (mut intake_log, preemption) = (intake::Log::default(), Preemption::default());
    let feed = |port: &mut dyn intake::Port| {
        let intake = Intake::new(port, &schedule, &progress, echo, wait, &mut intake_log);
        preemption.watch(|| intake.run(supply))
    };
    let ended = progress.show_during(!plan.hides_progress, || {
        if !plan.inline {
            return rings::run(engine, stopwatch, (cores, wait), &preemption, &mut recorder, feed);
        }
        if is_pinned {
            cores::pin(cores.matcher);
        }
        inline::run(engine, stopwatch, &mut recorder, feed)
    });
    let interrupted = match ended {
        Ok(()) => false,
        // Ctrl-C also ends whatever was piping the input in, which may leave it cut short.
        Err(error) if error.is::<Interrupted>() || is_cut_by_interrupt(&error) => true,
        Err(error) => return Err(error),
    };

    let ended_at = recorder.stopped_at;
    let (mut counts, digest, latency) = recorder.finish();
    counts.add(&intake_log.counts);
    let Cores { matcher, feeder, reader } = cores;
    let method = Method {
        inline: plan.inline,
        cores: match (plan.inline, is_pinned) {
            (false, _) => vec![matcher, feeder, reader],
            (true, true) => vec![matcher],
            (true, false) => Vec::new(),
        },
        pace: plan.pace,
        timed_one_in,
        fell_behind: schedule.fell_behind(intake_log.last_due, ended_at),
        reading_seconds: tsc.ns(intake_log.reading_ticks) as f64 / 1e9,
        // Threads that share a core keep each other waiting by design.
        preempted_seconds: if wait == Wait::Spin { preemption.seconds() } else { 0.0 },
    };
    Ok(Summary {
        counts,
        digest,
        interrupted,
        seconds: schedule.ns_since_start(ended_at) as f64 / 1e9,
        timer_read_ns: (tsc.read_ns * 10.0).round() / 10.0,
        method: Some(method),
        latency,
        ..Summary::empty(edition.into())
    })
}

fn is_cut_by_interrupt(error: &anyhow::Error) -> bool {
    interrupt::is_requested() && error.is::<midpeg_feed::Error>()
}
