//! The event ring.

use bytemuck::Zeroable;
use midpeg_ringbuf::{Consumer, Producer, Wait, ring};

use crate::{Cause, Event, EventKind, EventSink, Price, Reason, Side, Time};

/// More than most batches make, so that publishing seldom falls within a timed command.
const QUEUED: usize = 4 * super::BATCH;

/// What the matcher tells its reader. Commands are numbered from 0, in the order applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report<S = ()> {
    /// Something happened.
    Event {
        /// The command that caused it, or whose time made its timer fall due.
        command: u64,
        /// What happened.
        event: Event,
    },
    /// The [`Probe`](super::Probe) measured a command. Follows that command's events.
    Sample {
        /// The command measured.
        command: u64,
        /// What the probe returned.
        sample: S,
    },
    /// Ends each batch, so the reader always learns when the matcher has caught up.
    Progress {
        /// The commands applied so far. All of their events have been reported.
        applied: u64,
        /// [`Engine::next_due`](crate::Engine::next_due) after the last of them.
        next_due: Time,
    },
}

/// A [`Report`] with its command's number cut short, to fit one line with the ring's sequence.
#[derive(Clone, Copy, Zeroable)]
#[repr(u8)]
pub(super) enum Packed<S> {
    /// An event's fields, less its padding.
    Event(Cause, u16, u32, [u64; 4], [u32; 3], EventKind, Side, Reason, u8) = 0,
    Sample(u16, S) = 1,
    Progress(u64, Time) = 2,
}

const _: () = assert!(size_of::<Packed<[u64; 6]>>() == 56 && super::BATCH < 1 << 16);

pub(super) fn channel<S: Copy + Zeroable>(capacity: usize) -> (Reporter<S>, Output<S>) {
    let (producer, consumer) = ring(capacity);
    let reporter = Reporter {
        ring: producer,
        queued: Vec::with_capacity(QUEUED),
        applied: 0,
        wait: Wait::Yield,
    };
    (reporter, Output { ring: consumer, applied: 0, capacity: capacity.max(1) })
}

/// The matcher's end.
pub(super) struct Reporter<S: Copy> {
    pub(super) ring: Producer<Packed<S>>,
    /// Packeds wait here for the end of their batch, so that the engine never stalls on a line that
    /// the reader holds.
    queued: Vec<Packed<S>>,
    pub(super) applied: u64,
    pub(super) wait: Wait,
}

impl<S: Copy> Reporter<S> {
    #[inline(always)]
    pub(super) fn write(&mut self, record: Packed<S>) {
        if self.queued.len() == self.queued.capacity() {
            self.publish();
        }
        self.queued.push(record);
    }

    /// Waits for room, unless the reader has gone.
    #[inline(never)]
    pub(super) fn publish(&mut self) {
        let mut rest = &self.queued[self.ring.push_slice(&self.queued)..];
        while !rest.is_empty() && !self.ring.is_closed() {
            self.wait.pause();
            rest = &rest[self.ring.push_slice(rest)..];
        }
        self.queued.clear();
    }
}

impl<S: Copy> EventSink for Reporter<S> {
    #[inline(always)]
    fn event(&mut self, event: Event) {
        let Event { time, id, contra, price, symbol, qty, leaves, .. } = event;
        let Event { kind, side, reason, flags, part, cause, .. } = event;
        let (wide, narrow) = ([time.0, id, contra, price.0 as u64], [symbol, qty, leaves]);
        let command = self.applied as u16;
        self.write(Packed::Event(cause, command, part, wide, narrow, kind, side, reason, flags));
    }
}

/// The reading end of the event ring. The matcher waits while it is full, and stops if it is dropped.
#[derive(Debug)]
pub struct Output<S: Copy = ()> {
    ring: Consumer<Packed<S>>,
    /// From the last `Progress`, which is never more than a batch behind.
    applied: u64,
    capacity: usize,
}

impl<S: Copy> Output<S> {
    /// Gives `read` the reports that are waiting, up to a ringful, and returns how many. Never waits.
    #[inline]
    pub fn drain(&mut self, mut read: impl FnMut(Report<S>)) -> usize {
        let applied = &mut self.applied;
        self.ring.drain(self.capacity, |record| {
            let base = *applied;
            let widen = |low: u16| base + u64::from(low.wrapping_sub(base as u16));
            match *record {
                Packed::Event(cause, low, part, wide, narrow, kind, side, reason, flags) => {
                    let ([time, id, contra, price], [symbol, qty, leaves]) = (wide, narrow);
                    let (price, event) =
                        (Price(price as i64), Event::new(Time(time), kind, id, symbol, side));
                    let event =
                        Event { contra, price, qty, leaves, reason, flags, part, cause, ..event };
                    read(Report::Event { command: widen(low), event });
                }
                Packed::Sample(low, sample) => read(Report::Sample { command: widen(low), sample }),
                Packed::Progress(count, next_due) => {
                    *applied = count;
                    read(Report::Progress { applied: count, next_due });
                }
            }
        })
    }

    /// Drains until the matcher has gone, which it does once its input is dropped and used up.
    pub fn drain_to_end(&mut self, wait: Wait, mut read: impl FnMut(Report<S>)) {
        while !self.is_finished() {
            if self.drain(&mut read) == 0 {
                wait.pause();
            }
        }
    }

    /// Whether the matcher has gone and every report has been read.
    pub fn is_finished(&mut self) -> bool {
        self.ring.is_finished()
    }
}
