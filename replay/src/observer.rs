//! What outputs see of a run.

use anyhow::Result;
use midpeg_engine::{Command, Event, EventKind, Note};

use crate::summary::{Kind, Summary};

/// Something that follows a run. It sees the same commands and events, in the same order, with the
/// rings or inline. An error ends the run.
#[doc(hidden)]
pub trait Observer: Send {
    /// Whether [`command`](Observer::command) must be called, which costs a copy of each.
    fn wants_commands(&self) -> bool {
        false
    }

    /// A command, before its events.
    fn command(&mut self, _: &Command) -> Result<()> {
        Ok(())
    }

    fn event(&mut self, _: &Event) -> Result<()> {
        Ok(())
    }

    /// Several events in turn.
    fn events(&mut self, events: &[Event]) -> Result<()> {
        events.iter().try_for_each(|event| self.event(event))
    }

    /// A note on the order being explained. Only an inline run has them.
    fn note(&mut self, _: &Note) -> Result<()> {
        Ok(())
    }

    /// The timing of a command, after its events.
    fn sample(&mut self, _: &Sample) -> Result<()> {
        Ok(())
    }

    /// The run is over. Observers finish in order, and may add to the summary.
    fn finish(self: Box<Self>, _: &mut Summary) -> Result<()> {
        Ok(())
    }
}

/// One timed command.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Sample {
    pub kind: Kind,
    /// When the engine finished it, since the run began.
    pub at_ns: u64,
    pub engine_ns: u64,
    /// From when it was due until its events had been read. A flat-out run has no due times.
    pub response_ns: Option<u64>,
}

/// Keeps the rows of the events file.
impl Observer for &mut Vec<Event> {
    #[inline]
    fn event(&mut self, event: &Event) -> Result<()> {
        if is_row(event) {
            self.push(*event);
        }
        Ok(())
    }
}

/// Changes to the display come only for the sake of a public feed.
#[inline]
pub fn is_row(event: &Event) -> bool {
    !matches!(event.kind, EventKind::Shown | EventKind::Unshown)
}
