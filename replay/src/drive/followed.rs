//! The two ways into an engine for a run whose own orders are followed: inline, and as the
//! matcher's probe. In both, the events of a session's clock wait with those of the next command,
//! as they do when the engine alone keeps time.

use std::sync::mpsc::Sender;

use anyhow::{Error, Result};
use midpeg_engine::pipeline::Probe;
use midpeg_engine::{Command, Engine, Event, EventSink};

use super::inline::{Held, Inline, apply_one};
use super::intake::Port;
use super::stopwatch::{Lap, Stopwatch};
use crate::own::{Matching, Session};
use crate::system::tsc;

/// Events held beyond this many are passed on, for a strategy can make any number between inputs.
const MOST_HELD: usize = 1 << 10;

pub(super) struct OneThread<'a, 'b, 'c> {
    session: &'a mut Session<'c>,
    venue: Recorded<'a, 'b>,
}

struct Recorded<'a, 'b> {
    inline: Inline<'a, 'b>,
    /// What is held must be passed on before the engine does more.
    is_due: bool,
    lap: Option<Lap>,
}

impl<'a, 'b, 'c> OneThread<'a, 'b, 'c> {
    pub(super) fn new(inline: Inline<'a, 'b>, session: &'a mut Session<'c>) -> Self {
        OneThread { session, venue: Recorded { inline, is_due: false, lap: None } }
    }

    pub(super) fn close(mut self) -> Result<()> {
        self.venue.pass_on();
        self.venue.inline.recorder.check()?;
        self.session.close(&self.venue.inline.engine)
    }
}

impl Recorded<'_, '_> {
    #[inline(never)]
    fn pass_on(&mut self) {
        let Inline { recorder, held, applied, .. } = &mut self.inline;
        held.pass_on(recorder);
        if let Some(lap) = self.lap.take() {
            recorder.lap(*applied, lap);
        }
        self.is_due = false;
    }

    #[inline]
    fn pass_on_if_due(&mut self) {
        if self.is_due {
            self.pass_on();
        }
    }
}

impl Matching for Recorded<'_, '_> {
    #[inline]
    fn engine(&self) -> &Engine {
        &self.inline.engine
    }

    #[inline]
    fn apply(&mut self, command: &Command) -> (&Engine, &[Event]) {
        self.pass_on_if_due();
        let Inline { engine, stopwatch, recorder, held, .. } = &mut self.inline;
        let first = held.events.len();
        self.lap = apply_one(engine, command, Some(stopwatch), held);
        if recorder.wants_commands() {
            recorder.command(command);
        }
        self.is_due = self.lap.is_some() || recorder.wants_commands() || first > MOST_HELD;
        (engine, &held.events[first..])
    }

    fn tick(&mut self, clock: &Command) -> (&Engine, &[Event]) {
        self.pass_on_if_due();
        let Inline { engine, held, .. } = &mut self.inline;
        let first = held.events.len();
        apply_one(engine, clock, None, held);
        (engine, &held.events[first..])
    }
}

impl Port for OneThread<'_, '_, '_> {
    fn offer(&mut self, commands: &[Command]) -> Result<usize> {
        for (index, command) in commands.iter().enumerate() {
            if let Some(coming) = commands.get(index + Engine::PREFETCH_DISTANCE) {
                self.venue.inline.engine.prefetch(coming);
            }
            self.session.input(&mut self.venue, command)?;
            self.venue.pass_on_if_due();
            self.venue.inline.applied += 1;
        }
        self.venue.pass_on();
        self.venue.inline.recorder.stopped_at = tsc::now();
        Ok(commands.len())
    }

    fn collect(&mut self) -> Result<u64> {
        self.venue.inline.collect()
    }

    fn drain(&mut self) -> Result<()> {
        self.session.drain(&mut self.venue)
    }
}

/// Follows own orders on the matching thread, outside the time that the stopwatch measures.
pub(super) struct Following<'a, 'c> {
    /// Gone once it has failed.
    pub(super) session: Option<&'a mut Session<'c>>,
    pub(super) failure: Sender<Error>,
    pub(super) stopwatch: Stopwatch,
    pub(super) held: Held,
}

struct Probed<'a> {
    engine: &'a mut Engine,
    stopwatch: &'a mut Stopwatch,
    held: &'a mut Held,
    lap: Option<Lap>,
}

impl Matching for Probed<'_> {
    #[inline]
    fn engine(&self) -> &Engine {
        self.engine
    }

    #[inline]
    fn apply(&mut self, command: &Command) -> (&Engine, &[Event]) {
        let first = self.held.events.len();
        self.lap = apply_one(self.engine, command, Some(self.stopwatch), self.held);
        (self.engine, &self.held.events[first..])
    }

    fn tick(&mut self, clock: &Command) -> (&Engine, &[Event]) {
        let first = self.held.events.len();
        apply_one(self.engine, clock, None, self.held);
        (self.engine, &self.held.events[first..])
    }
}

impl Probe for Following<'_, '_> {
    type Sample = Lap;

    fn around(&mut self, command: &Command, apply: impl FnOnce()) -> Option<Lap> {
        self.stopwatch.around(command, apply)
    }

    #[inline]
    fn apply(
        &mut self,
        engine: &mut Engine,
        command: &Command,
        sink: &mut impl EventSink,
    ) -> Option<Lap> {
        let mut venue =
            Probed { engine, stopwatch: &mut self.stopwatch, held: &mut self.held, lap: None };
        let taken = self.session.as_mut()?.input(&mut venue, command);
        let lap = venue.lap;
        self.held.events.drain(..).for_each(|event| sink.event(event));
        if let Err(error) = taken {
            self.session = None;
            // The receiver lasts as long as the run.
            let _ = self.failure.send(error);
        }
        lap
    }
}
