//! The reading side of a run: tallies events and timings, and tells the observers.

use std::sync::mpsc::Receiver;

use anyhow::{Error, Result};
use midpeg_engine::{Command, Event, Note};
use midpeg_feed::Names;

use super::pace::Schedule;
use super::stopwatch::Lap;
use crate::observer::{Observer, Sample};
use crate::own::OwnNews;
use crate::summary::{Counts, Digest, Kind, Latency, Pace, Span, Tally};
use crate::system::tsc;

pub(super) struct Recorder<'a> {
    tally: Tally,
    latency: Latency,
    pub(super) schedule: &'a Schedule,
    response: Span,
    observers: Vec<&'a mut dyn Observer>,
    wants_commands: bool,
    wants_orders_and_quotes: bool,
    own_news: Option<Receiver<OwnNews>>,
    failure: Option<Error>,
    /// In a lead-in, which only an inline transport carries.
    pub(super) is_muted: bool,
    /// The counter when the last result was in, before the engine and its threads were cleared away.
    pub(super) stopped_at: u64,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(
        names: &Names,
        schedule: &'a Schedule,
        is_inline: bool,
        observers: &'a mut [Box<dyn Observer + '_>],
        own_news: Option<Receiver<OwnNews>>,
    ) -> Self {
        let (mut latency, response) = (Latency::default(), Span::response(is_inline));
        if schedule.pace != Pace::FlatOut {
            [Span::Engine, response].into_iter().for_each(|span| latency.reserve(span));
        }
        Recorder {
            tally: Tally::new(names),
            latency,
            schedule,
            response,
            wants_commands: observers.iter().any(|observer| observer.wants_commands()),
            wants_orders_and_quotes: observers.iter().any(|it| it.wants_orders_and_quotes()),
            observers: observers
                .iter_mut()
                .map(|each| each.as_mut() as &mut dyn Observer)
                .collect(),
            own_news,
            failure: None,
            is_muted: false,
            stopped_at: 0,
        }
    }

    #[inline]
    pub(super) fn wants_commands(&self) -> bool {
        self.wants_commands
    }

    /// How many of `commands` come before the first that an observer wants.
    #[inline]
    pub(super) fn unwanted(&self, commands: &[Command]) -> usize {
        match (self.wants_commands, self.wants_orders_and_quotes) {
            (false, _) => commands.len(),
            (true, false) => commands.iter().take_while(|it| it.is_order_or_quote()).count(),
            (true, true) => 0,
        }
    }

    #[inline]
    pub(super) fn command(&mut self, command: &Command) {
        if self.unwanted(std::slice::from_ref(command)) == 0 {
            self.tell(|observer| observer.command(command));
        }
    }

    #[inline(always)]
    pub(super) fn event(&mut self, event: Event) {
        self.tally.count(&event);
        if !self.observers.is_empty() {
            self.tell(move |observer| observer.event(&event));
        }
    }

    #[inline]
    pub(super) fn events(&mut self, events: &[Event]) {
        if !self.is_muted {
            self.tally.count_all(events);
        }
        if !self.observers.is_empty() {
            self.tell(|observer| observer.events(events));
        }
    }

    pub(super) fn note(&mut self, note: Note) {
        self.tell(|observer| observer.note(&note));
    }

    #[inline(never)]
    pub(super) fn lap(&mut self, number: u64, lap: Lap) {
        if self.is_muted {
            return;
        }
        let ns = |from: u64, to: u64| self.schedule.tsc.ns(to.saturating_sub(from));
        let sample = Sample {
            message: lap.message,
            response_ns: self.schedule.due(number, lap.message.time).map(|due| ns(due, tsc::now())),
            engine_ns: ns(lap.began, lap.ended),
            at_ns: self.schedule.ns_since_start(lap.ended),
        };
        if lap.timers > 0 {
            let mut timers = Sample { engine_ns: ns(0, lap.timers), response_ns: None, ..sample };
            timers.message.kind = Kind::Timers;
            self.sample(&timers);
        }
        self.sample(&sample);
    }

    fn sample(&mut self, sample: &Sample) {
        self.latency.record(Span::Engine, sample.message.kind, sample.engine_ns);
        if let Some(response_ns) = sample.response_ns {
            self.latency.record(self.response, sample.message.kind, response_ns);
        }
        self.tell(|observer| observer.sample(sample));
    }

    /// Tells what has become of own orders since it was last called.
    pub(super) fn own_news(&mut self) {
        while let Some(news) = self.own_news.as_ref().and_then(|news| news.try_recv().ok()) {
            self.tell_all(|observer| observer.own(&news));
        }
    }

    #[inline(never)]
    fn tell(&mut self, mut news: impl FnMut(&mut dyn Observer) -> Result<()>) {
        let is_muted = self.is_muted;
        self.tell_all(|each| if is_muted && !each.wants_lead_in() { Ok(()) } else { news(each) });
    }

    fn tell_all(&mut self, mut news: impl FnMut(&mut dyn Observer) -> Result<()>) {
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
