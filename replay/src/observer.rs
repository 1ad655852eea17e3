//! What outputs see of a run.

use anyhow::Result;
use midpeg_engine::{Command, Event, EventKind, Note, OrderId, SymbolId, Time};
use midpeg_feed::ids;

use crate::own::{Fill, Outcome, OwnNews};
use crate::summary::{Kind, Summary};

/// Something that follows a run. It sees the same commands and events, in the same order, with the
/// rings or inline. An error ends the run.
#[doc(hidden)]
pub trait Observer: Send {
    /// Whether [`command`](Observer::command) must be called, which costs a copy of each.
    fn wants_commands(&self) -> bool {
        false
    }

    /// Whether that includes orders and quotes. If not, a run can apply them many at a time.
    fn wants_orders_and_quotes(&self) -> bool {
        self.wants_commands()
    }

    /// Whether it also sees the commands, events and notes from before `--from`.
    fn wants_lead_in(&self) -> bool {
        false
    }

    /// Whether [`own`](Observer::own) must be called.
    fn wants_own(&self) -> bool {
        false
    }

    /// Whether that includes views, which cost a look at the live orders.
    fn wants_views(&self) -> bool {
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

    /// News of own orders, in its own order, but not in step with the events.
    fn own(&mut self, _: &OwnNews) -> Result<()> {
        Ok(())
    }

    /// The run is over. Observers finish in order, and may add to the summary.
    fn finish(self: Box<Self>, _: &mut Summary) -> Result<()> {
        Ok(())
    }
}

/// Enough of a command to find it again.
#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
#[doc(hidden)]
pub struct Message {
    pub time: Time,
    /// Meaningless unless its kind names an order.
    pub id: OrderId,
    pub symbol: SymbolId,
    pub kind: Kind,
}

impl Message {
    pub fn of(command: &Command) -> Message {
        let (time, symbol) = (command.time(), command.symbol());
        Message { time, id: ids::named_by(command), symbol, kind: Kind::of(command) }
    }

    pub fn order(&self) -> Option<OrderId> {
        (!matches!(self.kind, Kind::Quote | Kind::Other | Kind::Timers)).then_some(self.id)
    }
}

/// One timed command, or the timers that fell due just before it.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Sample {
    pub message: Message,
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

impl Observer for &mut Vec<Fill> {
    fn wants_own(&self) -> bool {
        true
    }

    fn own(&mut self, news: &OwnNews) -> Result<()> {
        self.extend(news.fill().cloned());
        Ok(())
    }
}

impl Observer for &mut Vec<Outcome> {
    fn wants_own(&self) -> bool {
        true
    }

    fn own(&mut self, news: &OwnNews) -> Result<()> {
        self.extend(news.outcome());
        Ok(())
    }
}

/// Changes to the display come only for the sake of a public feed.
#[inline]
pub fn is_row(event: &Event) -> bool {
    !matches!(event.kind, EventKind::Shown | EventKind::Unshown)
}
