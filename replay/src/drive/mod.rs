//! Drives commands through an engine, and measures it.
//!
//! ```text
//! Source ─ Intake ─ a transport ─ Matching ─ Recorder ─ each Observer
//! reads    paces    rings, or     times, and  tallies
//!                   inline        has the session
//! ```

mod inline;
mod intake;
mod matching;
mod pace;
mod recorder;
mod rings;
mod source;
mod stalls;
mod stopwatch;

use std::sync::mpsc::Receiver;

use anyhow::Result;
use midpeg_engine::pipeline::Wait;
use midpeg_engine::{Command, Engine};
use midpeg_feed::Names;

pub(crate) use source::{FeedSource, Source};

use crate::observer::Observer;
use crate::own::{OwnNews, Session};
use crate::progress::Progress;
use crate::stop::{Interrupted, Stop};
use crate::summary::{Method, Pace, Span, Summary};
use crate::system::cores::{self, Cores, Preemption};
use crate::system::tsc::Tsc;
use inline::Inline;
use intake::{Intake, Transport};
use matching::Desk;
use pace::Schedule;
use recorder::Recorder;
use source::Stretch;
use stalls::StallWatch;

/// Flat out, two timer reads around every message would cost as much as the message.
const FLAT_OUT_ONE_IN: u32 = 128;

/// How to run.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Plan {
    pub pace: Pace,
    /// At a rate, this many messages fall due together.
    pub burst: u32,
    /// One thread and no rings.
    pub inline: bool,
    /// Those of the matcher, the feeder and the event reader; chosen if empty.
    pub cores: Vec<usize>,
    /// Time one message in this many, or none for 0. By default all when paced, and few flat out.
    pub timed_one_in: Option<u32>,
    pub shows_progress: bool,
    pub stop: Stop,
}

/// Runs `commands` through `engine`. The plan's stop ends the run early, with a summary that says so.
pub fn drive_commands(
    engine: Engine,
    names: &Names,
    plan: &Plan,
    observers: &mut [Box<dyn Observer + '_>],
    commands: &[Command],
) -> Result<Summary> {
    drive(engine, names, plan, (observers, None), &mut Some(commands))
}

/// A session, and where its news comes out.
pub(crate) type Following<'a, 's> = (&'a mut Session<'s>, Receiver<OwnNews>);

/// The same for any source. That is not generic, so that the engine is compiled in only once.
pub(crate) fn drive(
    mut engine: Engine,
    names: &Names,
    plan: &Plan,
    (observers, following): (&mut [Box<dyn Observer + '_>], Option<Following>),
    source: &mut dyn Source,
) -> Result<Summary> {
    let cores = Cores::choose(&plan.cores)?;
    // Inline runs are the ones started many at a time, so they are left to the scheduler.
    let is_pinned = !plan.inline || !plan.cores.is_empty();
    let wait = if cores.are_short() && !plan.inline { Wait::Yield } else { Wait::Spin };
    let usual_one_in = if plan.pace == Pace::FlatOut { FLAT_OUT_ONE_IN } else { 1 };
    let timed_one_in = plan.timed_one_in.unwrap_or(usual_one_in);
    let (edition, tsc) = (engine.settings().edition, Tsc::get());

    let schedule = Schedule::new(plan.pace, plan.burst, tsc);
    let (progress, preemption) = (Progress::new(&plan.stop), Preemption::default());
    let (session, own_news) = following.unzip();
    let mut recorder = Recorder::new(names, &schedule, plan.inline, observers, own_news);
    let mut desk = Desk::new(timed_one_in, session);
    let stalls = (plan.pace != Pace::FlatOut && wait == Wait::Spin).then(|| StallWatch::new(tsc));
    let mut sent = intake::Log { stalls, ..intake::Log::default() };
    let fed = progress.show_during(plan.shows_progress, is_pinned, || {
        if plan.inline && is_pinned {
            cores::pin(cores.matcher);
        }
        let mut fed = Ok(());
        while let Some(stretch) = source.next_stretch().filter(|_| fed.is_ok()) {
            recorder.is_muted = stretch == Stretch::LeadIn;
            let first = sent.counts.inputs;
            let mut feed = |transport: &mut dyn Transport| match stretch {
                Stretch::LeadIn => intake::lead_in(transport, &progress, source),
                Stretch::Reported => preemption.watch(|| {
                    Intake::new(transport, &schedule, &progress, wait, &mut sent).run(source)
                }),
            };
            if plan.inline || stretch == Stretch::LeadIn {
                fed = feed(&mut Inline::new(&mut engine, &mut desk, &mut recorder, first));
            } else {
                let places = (cores, wait, &preemption);
                (engine, fed) =
                    rings::run((engine, &mut desk), places, (&mut recorder, first), feed);
            }
        }
        let mut last = Inline::new(&mut engine, &mut desk, &mut recorder, sent.counts.inputs);
        let fed = fed.and_then(|()| last.drain());
        last.close().and(fed)
    });
    let interrupted = match fed {
        Ok(()) => false,
        Err(error) if error.is::<Interrupted>() => true,
        // A stop ends the wait for a pipe, and Ctrl-C also ends whatever was writing to it.
        Err(error) if error.is::<midpeg_feed::Error>() && plan.stop.is_requested() => true,
        Err(error) => return Err(error),
    };

    let ended_at = recorder.stopped_at;
    let (mut counts, digest, latency) = recorder.finish();
    counts.add(&sent.counts);
    let method = Method {
        inline: plan.inline,
        cores: match (plan.inline, is_pinned) {
            (false, _) => cores.into(),
            (true, true) => vec![cores.matcher],
            (true, false) => Vec::new(),
        },
        pace: plan.pace,
        timed_one_in,
        fell_behind: schedule.fell_behind(sent.last_due, ended_at),
        reading_seconds: tsc.ns(sent.reading_ticks) as f64 / 1e9,
        // Threads that share a core keep each other waiting by design.
        preempted_seconds: if wait == Wait::Spin { preemption.seconds() } else { 0.0 },
        stalls: sent.stalls.and_then(|stalls| {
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
