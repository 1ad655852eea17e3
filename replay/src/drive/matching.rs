//! What happens on the engine's thread, whichever way the commands come.

use std::ptr;

use midpeg_engine::{Command, Engine, Event, EventSink, Note, Time};

use super::recorder::Recorder;
use super::stopwatch::{Lap, Stopwatch};
use crate::own::{Session, Venue};

/// Events held beyond this many are passed on, for a strategy can make any number between inputs.
const MOST_HELD: usize = 1 << 10;

/// What stays with the engine for the whole of a run.
pub(super) struct Desk<'a, 's> {
    pub(super) stopwatch: Stopwatch,
    pub(super) held: Held,
    pub(super) session: Option<&'a mut Session<'s>>,
}

impl<'a, 's> Desk<'a, 's> {
    pub(super) fn new(timed_one_in: u32, session: Option<&'a mut Session<'s>>) -> Self {
        Desk { stopwatch: Stopwatch::new(timed_one_in), held: Held::default(), session }
    }
}

/// Results wait here until the stopwatch has stopped, so that writing them is not time in the engine.
#[derive(Default)]
pub(super) struct Held {
    pub(super) events: Vec<Event>,
    /// Each with the number of events before it.
    notes: Vec<(usize, Note)>,
    pub(super) lap: Option<Lap>,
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

/// The loop. It applies `commands` until one is timed, and returns how many. The engine is inlined
/// once, so that timed code is the warm code.
#[inline(never)]
fn apply_until_timed(
    engine: &mut Engine,
    commands: &[Command],
    stopwatch: &mut Stopwatch,
    held: &mut Held,
) -> usize {
    // Asking the stopwatch about each command would cost nine instructions a message.
    let untimed = stopwatch.skip(commands.len());
    let (timed, mut began) = (commands.get(untimed), 0);
    let (timed_at, count) =
        (timed.map_or(ptr::null(), ptr::from_ref), untimed + usize::from(timed.is_some()));
    let mut coming = commands.get(Engine::PREFETCH_DISTANCE..).unwrap_or_default().iter();
    for command in &commands[..count] {
        if let Some(coming) = coming.next() {
            engine.prefetch(coming);
        }
        if ptr::eq(command, timed_at) {
            began = stopwatch.start(engine, command, held);
        }
        engine.apply(command, held);
    }
    held.lap = timed.map(|timed| stopwatch.lap(timed, began));
    count
}

/// For a run that looks at the engine, or at the command, each time.
#[inline(never)]
fn apply_one(engine: &mut Engine, command: &Command, stopwatch: &mut Stopwatch, held: &mut Held) {
    if let Some(lap) = stopwatch.apply(engine, command, held) {
        held.lap = Some(lap);
    }
}

/// An engine at work.
pub(super) struct Matching<'a, 'r> {
    pub(super) engine: &'a mut Engine,
    pub(super) stopwatch: &'a mut Stopwatch,
    pub(super) held: &'a mut Held,
    /// If it is on this thread. Otherwise what is held is the transport's to take.
    pub(super) recorder: Option<&'a mut Recorder<'r>>,
    /// That of the input's command in hand.
    pub(super) number: u64,
    /// What is held must be passed on before the engine does more.
    pub(super) is_due: bool,
}

impl Matching<'_, '_> {
    /// Applies the first of `commands` and any more up to one that is timed, and returns how many.
    #[inline]
    pub(super) fn apply_some(&mut self, commands: &[Command]) -> usize {
        apply_until_timed(self.engine, commands, self.stopwatch, self.held)
    }

    #[inline]
    pub(super) fn unwanted(&self, commands: &[Command]) -> usize {
        self.recorder.as_ref().map_or(commands.len(), |recorder| recorder.unwanted(commands))
    }

    #[inline]
    pub(super) fn pass_on_if_due(&mut self) {
        if self.is_due {
            self.pass_on();
        }
    }

    #[inline(never)]
    pub(super) fn pass_on(&mut self) {
        self.is_due = false;
        let Some(recorder) = &mut self.recorder else { return };
        let (Held { events, notes, lap }, mut passed) = (&mut *self.held, 0);
        for (before, note) in notes.drain(..) {
            recorder.events(&events[passed..before]);
            recorder.note(note);
            passed = before;
        }
        recorder.events(&events[passed..]);
        events.clear();
        if let Some(lap) = lap.take() {
            recorder.lap(self.number, lap);
        }
        recorder.own_news();
    }
}

impl Venue for Matching<'_, '_> {
    #[inline]
    fn engine(&self) -> &Engine {
        self.engine
    }

    #[inline(always)]
    fn apply(&mut self, command: &Command) -> (&Engine, &[Event]) {
        self.pass_on_if_due();
        let first = self.held.events.len();
        apply_one(self.engine, command, self.stopwatch, self.held);
        self.is_due = self.held.lap.is_some() || first > MOST_HELD;
        if let Some(recorder) = self.recorder.as_mut().filter(|it| it.wants_commands()) {
            recorder.command(command);
            self.is_due = true;
        }
        (self.engine, &self.held.events[first..])
    }

    /// Its events wait with those of the next command, as they do when the engine alone keeps time.
    fn tick(&mut self, time: Time) -> (&Engine, &[Event]) {
        self.pass_on_if_due();
        let first = self.held.events.len();
        self.stopwatch.run_timers(self.engine, time, self.held);
        (self.engine, &self.held.events[first..])
    }
}
