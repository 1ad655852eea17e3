//! A run through the three rings, with each role pinned to its core.

use std::sync::Barrier;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use anyhow::{Error, Result};
use midpeg_engine::pipeline::{Input, Output, Pipeline, Probe, Report, Wait};
use midpeg_engine::{Command, Engine, EventSink};

use super::followed::Following;
use super::inline::Held;
use super::intake::Port;
use super::progress::join;
use super::recorder::Recorder;
use super::stopwatch::{Lap, Stopwatch};
use crate::own::Session;
use crate::summary::Pace;
use crate::system::cores::{self, Cores, Preemption};

/// Messages in each ring. Flat out, enough that either thread works on while the other is stalled
/// for milliseconds; paced, few enough that a lone message finds its slot in the cache.
fn capacity(pace: Pace) -> usize {
    if pace == Pace::FlatOut { 1 << 15 } else { 1 << 12 }
}

/// Returns how the feeding ended, and how the session did.
pub(super) fn run(
    (engine, stopwatch): (Engine, Stopwatch),
    places: (Cores, Wait, &Preemption),
    recorder: &mut Recorder,
    session: Option<&mut Session>,
    feed: impl FnOnce(&mut dyn Port) -> Result<()>,
) -> (Result<()>, Result<()>) {
    let Some(session) = session else {
        return (run_probed((engine, stopwatch), places, recorder, None, feed).0, Ok(()));
    };
    let (failure, failures) = mpsc::channel();
    let probe = Following { session: Some(session), failure, stopwatch, held: Held::default() };
    let (fed, engine) = run_probed((engine, probe), places, recorder, Some(&failures), feed);
    (fed, failures.try_recv().map_or_else(|_| session.close(&engine), Err))
}

/// Feeds from the calling thread, which also reads the events unless they have a core of their own.
fn run_probed(
    (engine, probe): (Engine, impl Probe<Sample = Lap> + Send),
    (cores, wait, preemption): (Cores, Wait, &Preemption),
    recorder: &mut Recorder,
    failures: Option<&Receiver<Error>>,
    feed: impl FnOnce(&mut dyn Port) -> Result<()>,
) -> (Result<()>, Engine) {
    let capacity = capacity(recorder.schedule.pace);
    let Pipeline { input, matcher, output } = Pipeline::with_probe(engine, capacity, probe);
    let reader = Reader { output, recorder, applied: 0, reports: 0 };
    let reads_apart = cores.reader != cores.feeder;
    let ready = Barrier::new(2 + usize::from(reads_apart));
    let take_place = |core| {
        cores::pin(core);
        ready.wait();
    };
    thread::scope(|scope| {
        let named = |name: &str| thread::Builder::new().name(name.into());
        let spawned = named("matcher").spawn_scoped(scope, || {
            take_place(cores.matcher);
            preemption.watch(|| matcher.run(wait))
        });
        let matching = spawned.expect("cannot start a thread");
        let (reader, reading) = if reads_apart {
            let spawned = named("reader").spawn_scoped(scope, || {
                take_place(cores.reader);
                preemption.watch(|| reader.read_to_end(wait))
            });
            (None, Some(spawned.expect("cannot start a thread")))
        } else {
            (Some(reader), None)
        };
        take_place(cores.feeder);
        let mut feeder = Feeder { input, reader, failures, sent: 0 };
        let fed = feed(&mut feeder);
        let Feeder { input, reader, .. } = feeder;
        drop(input);
        let read = reader.map(|reader| reader.read_to_end(wait)).or_else(|| reading.map(join));
        // A reader that fails stops the matcher and so the feeder: its error is the cause.
        (read.unwrap_or(Ok(())).and(fed), join(matching))
    })
}

struct Feeder<'a, 'b> {
    input: Input,
    reader: Option<Reader<'a, 'b>>,
    /// Those of a session on the matching thread.
    failures: Option<&'a Receiver<Error>>,
    sent: u64,
}

impl Port for Feeder<'_, '_> {
    fn offer(&mut self, commands: &[Command]) -> Result<usize> {
        let sent = self.input.send(commands)?;
        self.sent += sent as u64;
        Ok(sent)
    }

    fn collect(&mut self) -> Result<u64> {
        if let Some(error) = self.failures.and_then(|failures| failures.try_recv().ok()) {
            return Err(error);
        }
        let Some(reader) = &mut self.reader else { return Ok(0) };
        if reader.read()? == 0 && reader.output.is_finished() {
            return Err(midpeg_engine::pipeline::Stopped.into());
        }
        Ok(self.sent - reader.applied)
    }

    fn reports_read(&self) -> u64 {
        self.reader.as_ref().map_or(0, |reader| reader.reports)
    }
}

struct Reader<'a, 'b> {
    output: Output<Lap>,
    recorder: &'a mut Recorder<'b>,
    applied: u64,
    reports: u64,
}

impl Reader<'_, '_> {
    /// Records the reports that are waiting, and returns how many.
    fn read(&mut self) -> Result<usize> {
        let Reader { output, recorder, applied, reports } = self;
        let count = output.drain(|report| match report {
            Report::Event { command, event } => {
                recorder.catch_up(command + 1);
                recorder.event(event);
            }
            Report::Sample { command, sample } => {
                recorder.catch_up(command + 1);
                recorder.lap(command, sample);
            }
            Report::Progress { applied: count, .. } => {
                recorder.catch_up(count);
                *applied = count;
            }
            _ => {}
        });
        *reports += count as u64;
        recorder.check().map(|()| count)
    }

    fn read_to_end(mut self, wait: Wait) -> Result<()> {
        while !self.output.is_finished() {
            if self.read()? == 0 {
                wait.pause();
            }
        }
        self.recorder.stopped_at = crate::system::tsc::now();
        Ok(())
    }
}
