//! Turns the engine's events into the benchmark's reports.

use std::ffi::c_void;

use midpeg_engine::{Event, EventKind, EventSink, Side};

use crate::abi::{Push, Report, Transport, UNITS_PER_TICK};

pub(crate) struct Reporter {
    push: Push,
    queue: *mut c_void,
    sequence: u64,
    /// The kind of report that acknowledges the message in hand.
    answer: u8,
    /// The side of the order that the first half of a modify took off the book.
    withdrawn: Option<Side>,
}

impl Reporter {
    /// # Safety
    ///
    /// `queue` was made by `transport`, outlives the reporter, and has no other writer.
    pub(crate) unsafe fn new(transport: &Transport, queue: *mut c_void) -> Reporter {
        Reporter { push: transport.push, queue, sequence: 0, answer: 0, withdrawn: None }
    }

    #[inline(always)]
    pub(crate) fn begin(&mut self, sequence: u64, answer: u8) {
        (self.sequence, self.answer) = (sequence, answer);
    }

    #[inline(always)]
    pub(crate) fn take_withdrawn(&mut self) -> Option<Side> {
        self.withdrawn.take()
    }
}

impl EventSink for Reporter {
    #[inline(always)]
    fn event(&mut self, event: Event) {
        let (kind, maker, taker) = match (event.kind, self.answer) {
            (EventKind::Accepted, answer) => (answer, 0, 0),
            (EventKind::Trade, _) => (Report::TRADE, event.contra, event.id),
            (EventKind::Cancelled, Report::MODIFIED) => return self.withdrawn = Some(event.side),
            (EventKind::Cancelled, _) => (Report::CANCELLED, 0, 0),
            (EventKind::Rejected, Report::CANCELLED) => (Report::CANCEL_REFUSED, 0, 0),
            (EventKind::Rejected, Report::MODIFIED) => (Report::MODIFY_REFUSED, 0, 0),
            // The benchmark has no report for a refused new order, and the rest cannot arise.
            _ => return,
        };
        let report = Report {
            kind,
            side: event.side as u8,
            sequence: self.sequence,
            id: event.id,
            ticks: (event.price.0 as u64 / UNITS_PER_TICK as u64) as i64,
            size: event.qty,
            maker,
            taker,
            ..Report::default()
        };
        // SAFETY: promised to `new`.
        while unsafe { (self.push)(self.queue, &report) } == 0 {
            std::hint::spin_loop();
        }
    }
}
