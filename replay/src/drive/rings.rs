//! A run through the three rings, with each role pinned to its core.

use std::sync::Barrier;
use std::thread;

use anyhow::Result;
use midpeg_engine::pipeline::{Input, Output, Pipeline, Report, Wait};
use midpeg_engine::{Command, Engine, EventSink};

use super::intake::Port;
use super::pace::Pace;
use super::progress::join;
use super::recorder::Recorder;
use super::stopwatch::{Lap, Stopwatch};
use crate::system::cores::{self, Cores, Preemption};

/// Messages in each ring. Flat out, enough that either thread works on while the other is stalled
/// for milliseconds; paced, few enough that a lone message finds its slot in the cache.
fn capacity(pace: Pace) -> usize {
    if pace == Pace::FlatOut { 1 << 15 } else { 1 << 12 }
}

/// Feeds from the calling thread, which also reads the events unless they have a core of their own.
pub(super) fn run(
    engine: Engine,
    stopwatch: Stopwatch,
    (cores, wait): (Cores, Wait),
    preemption: &Preemption,
    recorder: &mut Recorder,
    feed: impl FnOnce(&mut dyn Port) -> Result<()>,
) -> Result<()> {
    let capacity = capacity(recorder.schedule.pace);
    let Pipeline { input, matcher, output } = Pipeline::with_probe(engine, capacity, stopwatch);
    let reader = Reader { output, recorder, applied: 0 };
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
        spawned.expect("cannot start a thread");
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
        let mut feeder = Feeder { input, reader, sent: 0 };
        let fed = feed(&mut feeder);
        let Feeder { input, reader, .. } = feeder;
        drop(input);
        let read = reader.map(|reader| reader.read_to_end(wait)).or_else(|| reading.map(join));
        // A reader that fails stops the matcher and so the feeder: its error is the cause.
        read.unwrap_or(Ok(())).and(fed)
    })
}

struct Feeder<'a, 'b> {
    input: Input,
    reader: Option<Reader<'a, 'b>>,
    sent: u64,
}

impl Port for Feeder<'_, '_> {
    fn offer(&mut self, commands: &[Command]) -> Result<usize> {
        let sent = self.input.send(commands)?;
        self.sent += sent as u64;
        Ok(sent)
    }

    fn collect(&mut self) -> Result<u64> {
        let Some(reader) = &mut self.reader else { return Ok(0) };
        if reader.read()? == 0 && reader.output.is_finished() {
            return Err(midpeg_engine::pipeline::Stopped.into());
        }
        Ok(self.sent - reader.applied)
    }
}

struct Reader<'a, 'b> {
    output: Output<Lap>,
    recorder: &'a mut Recorder<'b>,
    applied: u64,
}

impl Reader<'_, '_> {
    /// Records the reports that are waiting, and returns how many.
    fn read(&mut self) -> Result<usize> {
        let Reader { output, recorder, applied } = self;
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
