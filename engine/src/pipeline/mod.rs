//! An [`Engine`] on a thread of its own: orders and quotes in on two rings, events out on a third.
//!
//! ```
//! use midpeg_engine::pipeline::{Pipeline, Report, Wait};
//! use midpeg_engine::{Action, Command, Engine, Order, Price, Settings, Side, Time};
//!
//! let Pipeline { mut input, matcher, mut output } = Pipeline::new(Engine::new(Settings::default()), 1024);
//! let wait = Wait::for_threads(2);
//! let matching = std::thread::spawn(move || matcher.run(wait));
//!
//! let order = Order::limit(Side::Buy, 100, Price::cents(1100));
//! let sent = input.send(&[Command::new(Time::hms(10, 0, 0), 0, Action::New { id: 1, order })]);
//! assert_eq!(sent, Ok(1));
//! drop(input);
//!
//! let mut events = Vec::new();
//! output.drain_to_end(wait, |report| {
//!     if let Report::Event { event, .. } = report {
//!         events.push(event);
//!     }
//! });
//! assert_eq!((events.len(), matching.join().unwrap().live_orders()), (1, 1));
//! ```
//!
//! [`Input::send`] never waits. One thread can therefore feed and drain without deadlock, provided
//! that it calls [`Output::drain`] whenever some commands did not fit.

mod input;
mod matcher;
mod merge;
mod output;
#[cfg(test)]
mod tests;

pub use input::{Input, Lane, Stopped};
pub use matcher::{Matcher, Probe};
pub use midpeg_ringbuf::Wait;
pub use output::{Output, Report};

use crate::Engine;

/// The most commands, or reports, that are published together. With fewer waiting, they go at once.
const BATCH: usize = 256;

/// The three parts of a pipeline, to be moved to their threads.
pub struct Pipeline<P: Probe = ()> {
    /// Where commands go in.
    pub input: Input,
    /// The engine and its loop. It needs a thread other than the one that drains `output`.
    pub matcher: Matcher<P>,
    /// Where events come out.
    pub output: Output<P::Sample>,
}

impl Pipeline {
    /// Puts rings of at least `capacity` messages each around `engine`.
    pub fn new(engine: Engine, capacity: usize) -> Pipeline {
        Pipeline::with_probe(engine, capacity, ())
    }
}

impl<P: Probe> Pipeline<P> {
    /// As [`new`](Pipeline::new), with `probe` around each command.
    pub fn with_probe(engine: Engine, capacity: usize, probe: P) -> Pipeline<P> {
        let (quotes_in, quotes) = merge::lane(merge::Rank::Quotes, capacity);
        let (orders_in, orders) = merge::lane(merge::Rank::Orders, capacity);
        let (reporter, output) = output::channel(capacity);
        let matcher = Matcher::new(engine, [quotes, orders], reporter, probe);
        Pipeline { input: Input::new([quotes_in, orders_in]), matcher, output }
    }
}
