//! A run on one thread, with no rings.

use std::ops::Range;
use std::{ptr, slice};

use anyhow::Result;
use midpeg_engine::pipeline::Probe;
use midpeg_engine::{Command, Engine, Event, EventSink, Note};

use super::followed::OneThread;
use super::intake::Port;
use super::recorder::Recorder;
use super::stopwatch::{Lap, Stopwatch};
use crate::own::Session;
use crate::system::tsc;

/// Returns how the feeding ended, and how the session did.
pub(super) fn run(
    (engine, stopwatch): (Engine, Stopwatch),
    recorder: &mut Recorder,
    session: Option<&mut Session>,
    feed: impl FnOnce(&mut dyn Port) -> Result<()>,
) -> (Result<()>, Result<()>) {
    let mut inline = Inline { engine, stopwatch, recorder, held: Held::default(), applied: 0 };
    let Some(session) = session else { return (feed(&mut inline), Ok(())) };
    let mut port = OneThread::new(inline, session);
    (feed(&mut port), port.close())
}

pub(super) struct Inline<'a, 'b> {
    pub(super) engine: Engine,
    pub(super) stopwatch: Stopwatch,
    pub(super) recorder: &'a mut Recorder<'b>,
    pub(super) held: Held,
    pub(super) applied: u64,
}

/// Results wait here until the stopwatch has stopped, so that writing them is not time in the engine.
#[derive(Default)]
pub(super) struct Held {
    pub(super) events: Vec<Event>,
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
    pub(super) fn pass_on(&mut self, recorder: &mut Recorder) {
        let mut passed = 0;
        for (before, note) in self.notes.drain(..) {
            recorder.events(&self.events[passed..before]);
            recorder.note(note);
            passed = before;
        }
        recorder.events(&self.events[passed..]);
        self.events.clear();
    }
}

/// Applies `commands[range]`, and times the last of them if given a stopwatch. The engine is
/// inlined once, so that timed code is the warm code.
#[inline(never)]
fn apply(
    engine: &mut Engine,
    (commands, range): (&[Command], Range<usize>),
    stopwatch: Option<&mut Stopwatch>,
    held: &mut Held,
) -> Option<Lap> {
    let mut coming = commands.get(range.start + Engine::PREFETCH_DISTANCE..).unwrap_or(&[]).iter();
    let stretch = &commands[range];
    let timed = stretch.last().filter(|_| stopwatch.is_some());
    let (timed_at, mut began) = (timed.map_or(ptr::null(), ptr::from_ref), 0);
    for command in stretch {
        if let Some(coming) = coming.next() {
            engine.prefetch(coming);
        }
        if ptr::eq(command, timed_at) {
            began = tsc::now();
        }
        engine.apply(command, held);
    }
    Some(stopwatch?.lap(timed?, began))
}

/// The same for a session, which looks at the engine between commands. The stopwatch has its turn.
#[inline(never)]
pub(super) fn apply_one(
    engine: &mut Engine,
    command: &Command,
    stopwatch: Option<&mut Stopwatch>,
    held: &mut Held,
) -> Option<Lap> {
    let Some(stopwatch) = stopwatch else {
        return apply(engine, (slice::from_ref(command), 0..1), None, held);
    };
    stopwatch.around(
        command,
        #[inline(always)]
        || engine.apply(command, held),
    )
}

impl Port for Inline<'_, '_> {
    fn offer(&mut self, commands: &[Command]) -> Result<usize> {
        let Inline { engine, stopwatch, recorder, held, applied } = self;
        let longest = if recorder.wants_commands() { 1 } else { commands.len() };
        let mut next = 0;
        while next < commands.len() {
            let (room, untimed) = (longest.min(commands.len() - next), stopwatch.untimed());
            let end = next + room.min(untimed.saturating_add(1));
            stopwatch.skip(room.min(untimed));
            let timing = (untimed < room).then_some(&mut *stopwatch);
            let lap = apply(engine, (commands, next..end), timing, held);
            if recorder.wants_commands() {
                recorder.command(&commands[next]);
            }
            held.pass_on(recorder);
            if let Some(lap) = lap {
                recorder.lap(*applied + end as u64 - 1, lap);
            }
            next = end;
        }
        *applied += commands.len() as u64;
        recorder.stopped_at = tsc::now();
        Ok(commands.len())
    }

    fn collect(&mut self) -> Result<u64> {
        self.recorder.check().map(|()| 0)
    }
}
