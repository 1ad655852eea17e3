//! The matching loop.

use bytemuck::Zeroable;
use midpeg_ringbuf::Wait;

use super::BATCH;
use super::merge::{Key, Outlet, Rank};
use super::output::{Packed, Reporter};
use crate::{Command, Engine, EventSink};

/// Measures commands on the matching thread, which has no clock of its own. `()` measures nothing.
pub trait Probe {
    /// One measurement. Up to 48 bytes fit in a cache line of the event ring.
    type Sample: Copy + Zeroable;

    /// Must call `apply`, which applies `command` and queues its events for the ring.
    /// A sample returned reaches the reader as [`Report::Sample`](super::Report::Sample).
    #[inline(always)]
    fn around(&mut self, command: &Command, apply: impl FnOnce()) -> Option<Self::Sample> {
        let _ = command;
        apply();
        None
    }

    /// Applies `command`, inside [`around`](Probe::around). A probe that must read the engine, or
    /// see the events, does this itself.
    #[inline(always)]
    fn apply(
        &mut self,
        engine: &mut Engine,
        command: &Command,
        sink: &mut impl EventSink,
    ) -> Option<Self::Sample> {
        self.around(command, || engine.apply(command, sink))
    }
}

impl Probe for () {
    type Sample = ();
}

/// An engine between its rings.
pub struct Matcher<P: Probe = ()> {
    outlets: [Outlet; 2],
    core: Core<P>,
}

struct Core<P: Probe> {
    engine: Engine,
    reporter: Reporter<P::Sample>,
    probe: P,
}

impl<P: Probe> Matcher<P> {
    pub(super) fn new(
        engine: Engine,
        outlets: [Outlet; 2],
        reporter: Reporter<P::Sample>,
        probe: P,
    ) -> Self {
        Matcher { outlets, core: Core { engine, reporter, probe } }
    }

    /// Polls until [finished](Matcher::is_finished), and gives the engine back.
    pub fn run(mut self, wait: Wait) -> Engine {
        self.core.reporter.wait = wait;
        while !self.is_finished() {
            if self.poll() == 0 {
                wait.pause();
            }
        }
        self.into_engine()
    }

    /// Applies a batch of the commands that are ready, publishes their events, and returns how many.
    /// It waits only while the event ring is full.
    pub fn poll(&mut self) -> usize {
        let [quotes, orders] = &mut self.outlets;
        let core = &mut self.core;
        // A promise matters only to the other ring, so a ring in use alone never pays for its own.
        if !quotes.has_ended() || quotes.ring.peek(0).is_some() {
            orders.read_promise();
            quotes.read_promise();
        }
        let first = core.reporter.applied;
        let end = first + BATCH as u64;
        loop {
            let before = core.reporter.applied;
            core.take(quotes, orders.bound(), end);
            core.take(orders, quotes.bound(), end);
            if core.reporter.applied == before {
                break;
            }
        }
        let applied = core.reporter.applied;
        if applied > first {
            core.reporter.write(Packed::Progress(applied, core.engine.next_due()));
            core.reporter.publish();
            quotes.ring.release();
            orders.ring.release();
        }
        (applied - first) as usize
    }

    /// Whether the input has been dropped and used up, or the output has been dropped.
    pub fn is_finished(&mut self) -> bool {
        self.outlets.iter_mut().all(|outlet| outlet.ring.is_finished())
            || self.core.reporter.ring.is_closed()
    }

    /// The engine as the last poll left it.
    pub fn engine(&self) -> &Engine {
        &self.core.engine
    }

    /// Closes the rings and gives the engine back.
    pub fn into_engine(self) -> Engine {
        self.core.engine
    }
}

impl<P: Probe> Core<P> {
    /// Applies one ring's commands up to the key `bound`, stopping once `end` have been applied in all.
    #[inline]
    fn take(&mut self, outlet: &mut Outlet, bound: Key, end: u64) {
        let Core { engine, reporter, probe } = self;
        while reporter.applied < end {
            if matches!(outlet.rank, Rank::Orders)
                && let Some(coming) = outlet.ring.peek(Engine::PREFETCH_DISTANCE)
            {
                engine.prefetch(coming);
            }
            let is_due = |command: &&Command| outlet.rank.key(command.time()) <= bound;
            let Some(command) = outlet.ring.peek(0).filter(is_due) else { break };
            if let Some(sample) = probe.apply(engine, command, reporter) {
                reporter.write(Packed::Sample(reporter.applied as u16, sample));
            }
            reporter.applied += 1;
            outlet.ring.advance();
        }
    }
}
