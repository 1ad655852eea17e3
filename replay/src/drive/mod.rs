//! Drives commands through an engine, on pinned rings or inline, and measures it.
//!
//! Commands flow from the caller into an [`Intake`], which paces and counts them, through a port to
//! the engine, and as events and samples to the recorder, which tallies them and tells each [`Observer`].

mod files;
mod followed;
mod inline;
mod intake;
mod pace;
mod progress;
mod recorder;
mod rings;
mod stalls;
mod stopwatch;
mod writers;

use anyhow::Result;
use midpeg_engine::Engine;
use midpeg_engine::pipeline::Wait;
use midpeg_feed::Names;

use crate::Stop;
pub use crate::observer::{Observer, Sample, is_row};
use crate::own::Session;
pub use crate::summary::Pace;
pub(crate) use files::drive_feed;
pub use files::{read_all, read_until};
pub use intake::Intake;
pub(crate) use writers::ItchFile;

use crate::summary::{Method, Span, Summary};
use crate::system::cores::{self, CoreArgs, Cores, Preemption};
use crate::system::interrupt::Interrupted;
use crate::system::tsc::Tsc;
use pace::Schedule;
use progress::Progress;
use recorder::Recorder;
use stalls::StallWatch;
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
    pub stop: Stop,
}

/// Runs the commands that `supply` sends through `engine`. The plan's stop ends the run early, with
/// a summary that says so.
pub fn drive(
    engine: Engine,
    names: &Names,
    plan: &Plan,
    observers: &mut [Box<dyn Observer + '_>],
    supply: impl FnOnce(&mut Intake) -> Result<()> + Send,
) -> Result<Summary> {
    let mut supply = Some(supply);
    drive_session(engine, names, plan, (observers, None), &mut |intake| {
        supply.take().map_or(Ok(()), |supply| supply(intake))
    })
}

/// `supply` is called once. It is not generic, so that the engine is compiled in only once.
fn drive_session(
    engine: Engine,
    names: &Names,
    plan: &Plan,
    (observers, session): (&mut [Box<dyn Observer + '_>], Option<&mut Session>),
    supply: &mut (dyn FnMut(&mut Intake) -> Result<()> + Send),
) -> Result<Summary> {
    let cores = plan.cores.choose()?;
    // Inline runs are the ones started many at a time, so they are left to the scheduler.
    let is_pinned = !plan.inline || plan.cores.are_given();
    let wait = if cores.are_short() && !plan.inline { Wait::Yield } else { Wait::Spin };
    let usual_one_in = if plan.pace == Pace::FlatOut { FLAT_OUT_ONE_IN } else { 1 };
    let timed_one_in = plan.timed_one_in.unwrap_or(usual_one_in);
    let (edition, tsc) = (engine.settings().edition, Tsc::get());

    let (schedule, progress) = (Schedule::new(plan.pace, tsc), Progress::new(&plan.stop));
    let (mut recorder, echo) = Recorder::new(names, &schedule, plan.inline, observers);
    let stopwatch = Stopwatch::new(timed_one_in);
    let stalls = (plan.pace != Pace::FlatOut && wait == Wait::Spin).then(|| StallWatch::new(tsc));
    let mut intake_log = intake::Log { stalls, ..intake::Log::default() };
    let preemption = Preemption::default();
    let feed = |port: &mut dyn intake::Port| {
        let intake = Intake::new(port, &schedule, &progress, echo, wait, &mut intake_log);
        preemption.watch(|| intake.run(supply))
    };
    let (fed, closed) = progress.show_during(!plan.hides_progress, is_pinned, || {
        if !plan.inline {
            return rings::run(
                (engine, stopwatch),
                (cores, wait, &preemption),
                &mut recorder,
                session,
                feed,
            );
        }
        if is_pinned {
            cores::pin(cores.matcher);
        }
        inline::run((engine, stopwatch), &mut recorder, session, feed)
    });
    let interrupted = match fed {
        Ok(()) => false,
        Err(error) if error.is::<Interrupted>() => true,
        // Ctrl-C also ends whatever was piping the input in, which may leave it cut short.
        Err(error) if error.is::<midpeg_feed::Error>() && plan.stop.is_requested() => true,
        Err(error) => return Err(error),
    };
    closed?;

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
        stalls: intake_log.stalls.and_then(|stalls| {
            stalls.finish(&latency.total(Span::response(plan.inline)), counts.inputs)
        }),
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
