//! A run on one thread, with no rings.

use anyhow::Result;
use midpeg_engine::pipeline::Probe;
use midpeg_engine::{Command, Engine, Event, EventSink, Note};

use super::intake::Port;
use super::recorder::Recorder;
use super::stopwatch::Stopwatch;

pub(super) fn run(
    engine: Engine,
    stopwatch: Stopwatch,
    recorder: &mut Recorder,
    feed: impl FnOnce(&mut dyn Port) -> Result<()>,
) -> Result<()> {
    feed(&mut Inline { engine, stopwatch, recorder, held: Held::default(), applied: 0 })
}

struct Inline<'a, 'b> {
    engine: Engine,
    stopwatch: Stopwatch,
    recorder: &'a mut Recorder<'b>,
    held: Held,
    applied: u64,
}

/// Results wait here until the stopwatch has stopped, so that writing them is not time in the engine.
#[derive(Default)]
struct Held {
    events: Vec<Event>,
    /// Each with the number of events before it.
    notes: Vec<(usize, Note)>,
}

impl EventSink for Held {
    #[inline(always)]
    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn note(&mut self, note: Note) {
        self.notes.push((self.events.len(), note));
    }
}

impl Held {
    fn pass_on(&mut self, recorder: &mut Recorder) {
        let mut passed = 0;
        for (before, note) in self.notes.drain(..) {
            self.events[passed..before].iter().for_each(|&event| recorder.event(event));
            recorder.note(note);
            passed = before;
        }
        self.events[passed..].iter().for_each(|&event| recorder.event(event));
        self.events.clear();
    }
}

impl Port for Inline<'_, '_> {
    fn offer(&mut self, commands: &[Command]) -> Result<usize> {
        let Inline { engine, stopwatch, recorder, held, applied } = self;
        let is_observed = recorder.is_observed();
        for (index, command) in commands.iter().enumerate() {
            if let Some(coming) = commands.get(index + Engine::PREFETCH_DISTANCE) {
                engine.prefetch(coming);
            }
            let lap = stopwatch.around(command, || engine.apply(command, held));
            if is_observed || lap.is_some() {
                recorder.command(command);
                held.pass_on(recorder);
                if let Some(lap) = lap {
                    recorder.lap(*applied + index as u64, lap);
                }
            }
        }
        held.pass_on(recorder);
        *applied += commands.len() as u64;
        recorder.stopped_at = crate::system::tsc::now();
        Ok(commands.len())
    }

    fn collect(&mut self) -> Result<u64> {
        self.recorder.check().map(|()| 0)
    }
}
