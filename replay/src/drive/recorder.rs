//! The reading side of a run: tallies events and timings, and tells the observers.

use std::sync::mpsc::{self, Receiver, Sender};

use anyhow::{Error, Result};
use midpeg_engine::{Command, Event, EventSink, Note};
use midpeg_feed::Names;

use super::pace::Schedule;
use super::stopwatch::Lap;
use crate::observer::{Observer, Sample};
use crate::summary::Pace;
use crate::summary::{Counts, Digest, Latency, Span, Tally};
use crate::system::tsc;

pub(super) struct Recorder<'a> {
    tally: Tally,
    latency: Latency,
    pub(super) schedule: &'a Schedule,
    response: Span,
    observers: Vec<&'a mut dyn Observer>,
    wants_commands: bool,
    echo: Option<Echo>,
    failure: Option<Error>,
    /// The counter when the last result was in, before the engine and its threads were cleared away.
    pub(super) stopped_at: u64,
}

/// The commands that the feeder has sent, for a recorder that sees only the event ring.
struct Echo {
    batches: Receiver<Vec<Command>>,
    batch: std::vec::IntoIter<Command>,
    told: u64,
}

impl Echo {
    fn next_before(&mut self, end: u64) -> Option<Command> {
        if self.told >= end {
            return None;
        }
        if self.batch.len() == 0 {
            self.batch = self.batches.recv().ok()?.into_iter();
        }
        self.told += 1;
        self.batch.next()
    }
}

impl<'a> Recorder<'a> {
    /// Also returns where to send copies of the commands, if any are needed.
    pub(super) fn new(
        names: &Names,
        schedule: &'a Schedule,
        is_inline: bool,
        observers: &'a mut [Box<dyn Observer + '_>],
    ) -> (Self, Option<Sender<Vec<Command>>>) {
        let wants_commands = observers.iter().any(|observer| observer.wants_commands());
        let needs_echo = wants_commands && !is_inline;
        let (sender, batches) = needs_echo.then(mpsc::channel).unzip();
        let (mut latency, response) = (Latency::default(), Span::response(is_inline));
        if schedule.pace != Pace::FlatOut {
            [Span::Engine, response].into_iter().for_each(|span| latency.reserve(span));
        }
        let recorder = Recorder {
            tally: Tally::new(names),
            latency,
            schedule,
            response,
            observers: observers
                .iter_mut()
                .map(|each| each.as_mut() as &mut dyn Observer)
                .collect(),
            wants_commands,
            echo: batches.map(|batches| Echo { batches, batch: Vec::new().into_iter(), told: 0 }),
            failure: None,
            stopped_at: 0,
        };
        (recorder, sender)
    }

    #[inline]
    pub(super) fn wants_commands(&self) -> bool {
        self.wants_commands
    }

    #[inline]
    pub(super) fn events(&mut self, events: &[Event]) {
        self.tally.count_all(events);
        if !self.observers.is_empty() {
            self.tell(|observer| observer.events(events));
        }
    }

    pub(super) fn command(&mut self, command: &Command) {
        self.tell(|observer| observer.command(command));
    }

    /// Tells the observers of the echoed commands numbered below `end`.
    #[inline]
    pub(super) fn catch_up(&mut self, end: u64) {
        while let Some(command) = self.echo.as_mut().and_then(|echo| echo.next_before(end)) {
            self.command(&command);
        }
    }

    #[inline(never)]
    pub(super) fn lap(&mut self, number: u64, lap: Lap) {
        let ns = |from: u64, to: u64| self.schedule.tsc.ns(to.saturating_sub(from));
        let sample = Sample {
            response_ns: self.schedule.due(number, lap.time).map(|due| ns(due, tsc::now())),
            engine_ns: ns(lap.began, lap.ended),
            at_ns: self.schedule.ns_since_start(lap.ended),
            kind: lap.kind,
        };
        self.latency.record(Span::Engine, sample.kind, sample.engine_ns);
        if let Some(response_ns) = sample.response_ns {
            self.latency.record(self.response, sample.kind, response_ns);
        }
        self.tell(|observer| observer.sample(&sample));
    }

    #[inline(never)]
    fn tell(&mut self, mut news: impl FnMut(&mut dyn Observer) -> Result<()>) {
        if let Err(error) = self.observers.iter_mut().try_for_each(|each| news(*each)) {
            (self.failure, self.observers) = (Some(error), Vec::new());
        }
    }

    /// The error of an observer, once.
    #[inline]
    pub(super) fn check(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub(super) fn finish(self) -> (Counts, Digest, Latency) {
        let (counts, digest) = self.tally.finish();
        (counts, digest, self.latency)
    }
}

impl EventSink for Recorder<'_> {
    #[inline(always)]
    fn event(&mut self, event: Event) {
        self.tally.count(&event);
        if !self.observers.is_empty() {
            self.tell(move |observer| observer.event(&event));
        }
    }

    fn note(&mut self, note: Note) {
        self.tell(|observer| observer.note(&note));
    }
}
