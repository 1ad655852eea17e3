//! The transport through the three rings, with each role pinned to its core.

use std::sync::Barrier;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use anyhow::Result;
use midpeg_engine::pipeline::{Input, Output, Pipeline, Probe, Report, Stopped, Wait};
use midpeg_engine::{Command, Engine, EventSink};

use super::intake::Transport;
use super::matching::{Desk, Matching};
use super::recorder::Recorder;
use super::stopwatch::Lap;
use crate::progress::join;
use crate::summary::Pace;
use crate::system::cores::{self, Cores, Preemption};
use crate::system::tsc;

/// Messages in each ring. Flat out, enough that either thread works on while the other is stalled
/// for milliseconds; paced, few enough that a lone message finds its slot in the cache.
fn capacity(pace: Pace) -> usize {
    if pace == Pace::FlatOut { 1 << 15 } else { 1 << 12 }
}

/// Feeds from the calling thread, which also reads the events unless they have a core of their own.
/// `first` is the number of the first command.
pub(super) fn run(
    (engine, desk): (Engine, &mut Desk),
    (cores, wait, preemption): (Cores, Wait, &Preemption),
    (recorder, first): (&mut Recorder, u64),
    feed: impl FnOnce(&mut dyn Transport) -> Result<()>,
) -> (Engine, Result<()>) {
    // Moved to the matcher, so that what it writes for each command shares no line with the feeder.
    let probe = Desk {
        stopwatch: desk.stopwatch.clone(),
        held: Default::default(),
        session: desk.session.as_deref_mut(),
    };
    let capacity = capacity(recorder.schedule.pace);
    let Pipeline { input, matcher, output } = Pipeline::with_probe(engine, capacity, probe);
    let (echo, batches) = recorder.wants_commands().then(mpsc::channel).unzip();
    let echoed = batches.map(|batches| Echoed { batches, batch: Default::default(), told: 0 });
    let reader = Reader { output, recorder, echoed, first, applied: 0, reports: 0 };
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
        let mut feeder = Feeder { input, reader, echo, sent: 0 };
        let fed = feed(&mut feeder);
        let Feeder { input, reader, .. } = feeder;
        drop(input);
        let read = reader.map(|reader| reader.read_to_end(wait)).or_else(|| reading.map(join));
        // A reader that fails stops the matcher and so the feeder: its error is the cause.
        (join(matching), read.unwrap_or(Ok(())).and(fed))
    })
}

impl Probe for Desk<'_, '_> {
    type Sample = Lap;

    #[inline(always)]
    fn apply(
        &mut self,
        engine: &mut Engine,
        command: &Command,
        sink: &mut impl EventSink,
    ) -> Option<Lap> {
        match self.session {
            None => self.stopwatch.apply(engine, command, sink),
            Some(_) => follow(self, engine, command, sink),
        }
    }
}

/// Own orders are followed on the matching thread, outside the time that the stopwatch measures.
#[inline(never)]
fn follow(
    Desk { stopwatch, held, session }: &mut Desk,
    engine: &mut Engine,
    command: &Command,
    sink: &mut impl EventSink,
) -> Option<Lap> {
    let mut matching =
        Matching { engine, stopwatch, held, recorder: None, number: 0, is_due: false };
    let taken = session.as_mut()?.input(&mut matching, command);
    taken.expect("only a strategy can fail, and it runs inline");
    held.events.drain(..).for_each(|event| sink.event(event));
    held.lap.take()
}

struct Feeder<'a, 'b> {
    input: Input,
    reader: Option<Reader<'a, 'b>>,
    /// Copies for the observers that want commands, which the event ring does not carry.
    echo: Option<Sender<Vec<Command>>>,
    sent: u64,
}

impl Transport for Feeder<'_, '_> {
    fn offer(&mut self, commands: &[Command]) -> Result<usize> {
        let sent = self.input.send(commands)?;
        self.sent += sent as u64;
        if let Some(echo) = self.echo.as_ref().filter(|_| sent > 0) {
            // The receiver goes only when the run has failed, which the rings report.
            let _ = echo.send(commands[..sent].to_vec());
        }
        Ok(sent)
    }

    fn collect(&mut self) -> Result<u64> {
        let Some(reader) = &mut self.reader else { return Ok(0) };
        if reader.read()? == 0 && reader.output.is_finished() {
            return Err(Stopped.into());
        }
        Ok(self.sent - reader.applied)
    }

    fn reports_read(&self) -> u64 {
        self.reader.as_ref().map_or(0, |reader| reader.reports)
    }
}

/// The reader's end of the feeder's echo.
struct Echoed {
    batches: Receiver<Vec<Command>>,
    batch: std::vec::IntoIter<Command>,
    told: u64,
}

impl Echoed {
    /// Tells `recorder` of the commands numbered below `end`.
    fn catch_up(&mut self, end: u64, recorder: &mut Recorder) {
        while self.told < end {
            if self.batch.len() == 0 {
                self.batch = self.batches.recv().unwrap_or_default().into_iter();
            }
            self.batch.next().inspect(|command| recorder.command(command));
            self.told += 1;
        }
    }
}

struct Reader<'a, 'b> {
    output: Output<Lap>,
    recorder: &'a mut Recorder<'b>,
    echoed: Option<Echoed>,
    first: u64,
    applied: u64,
    reports: u64,
}

impl Reader<'_, '_> {
    /// Records the reports that are waiting, and returns how many.
    fn read(&mut self) -> Result<usize> {
        let Reader { output, recorder, echoed, first, applied, reports } = self;
        let mut catch_up = |end, recorder: &mut Recorder| {
            if let Some(echoed) = echoed {
                echoed.catch_up(end, recorder);
            }
        };
        let count = output.drain(|report| match report {
            Report::Event { command, event } => {
                catch_up(command + 1, recorder);
                recorder.event(event);
            }
            Report::Sample { command, sample } => {
                catch_up(command + 1, recorder);
                recorder.lap(*first + command, sample);
            }
            Report::Progress { applied: count, .. } => {
                catch_up(count, recorder);
                recorder.own_news();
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
        self.recorder.stopped_at = tsc::now();
        Ok(())
    }
}
