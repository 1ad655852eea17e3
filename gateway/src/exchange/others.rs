//! The orders of the other participants, who have no port and get no reports.

use std::collections::BTreeMap;

use midpeg_engine::{Action, Command, Event, EventKind, Order, OrderId, SymbolId, TimeInForce};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Exchange;
use crate::protocol::{MAX_PRICE, Malformed};

/// Their live orders. Each has an id of theirs, and one of the venue's, as a client's order has.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Others {
    by_theirs: FxHashMap<OrderId, OrderId>,
    by_ours: BTreeMap<OrderId, (OrderId, SymbolId)>,
}

impl Others {
    pub(crate) fn len(&self) -> usize {
        self.by_ours.len()
    }

    pub(super) fn symbol_of(&self, id: OrderId) -> Option<SymbolId> {
        self.by_ours.get(&id).map(|order| order.1)
    }

    /// The orders after `id`, by the venue's ids.
    pub(crate) fn after(&self, id: OrderId) -> impl Iterator<Item = (OrderId, SymbolId)> {
        self.by_ours.range(id + 1..).map(|(&id, order)| (id, order.1))
    }

    /// Forgets the orders that an event ends.
    pub(super) fn follow(&mut self, event: &Event) {
        use EventKind::{Cancelled, Rejected, Routed, Trade};
        if self.by_ours.is_empty() {
            return;
        }
        let is_done =
            matches!(event.kind, Rejected | Cancelled | Routed | Trade) && event.leaves == 0;
        for id in [is_done.then_some(event.id), event.maker_is_done().then_some(event.contra)] {
            if let Some((theirs, _)) = id.and_then(|id| self.by_ours.remove(&id))
                && self.by_theirs.get(&theirs).copied() == id
            {
                self.by_theirs.remove(&theirs);
            }
        }
    }
}

impl Exchange {
    pub(super) fn on_other(&mut self, bytes: &[u8]) -> Result<(), Malformed> {
        let command: Command = bytemuck::try_pod_read_unaligned(bytes).map_err(|_| Malformed)?;
        let (symbol, state) = (command.symbol(), &mut self.state);
        let is_listed = (symbol as usize) < state.listings.len();
        let mut action = command.action().filter(|_| is_listed).ok_or(Malformed)?;
        match &mut action {
            // A client could not be told of a trade at such a price.
            Action::New { order: Order { price, .. }, .. } | Action::Replace { price, .. }
                if *price > Some(MAX_PRICE) =>
            {
                return Ok(());
            }
            Action::New { id, order } => {
                state.last_order += 1;
                state.others.by_theirs.insert(*id, state.last_order);
                state.others.by_ours.insert(state.last_order, (*id, symbol));
                // Their firms are not the ports', and their clock is not the venue's.
                (*id, order.firm, order.self_match) = (state.last_order, 0, None);
                if let TimeInForce::Until(_) | TimeInForce::Gtc | TimeInForce::MarketGtc = order.tif
                {
                    order.tif = TimeInForce::Day;
                }
            }
            Action::Cancel { id }
            | Action::Reduce { id, .. }
            | Action::Trim { id, .. }
            | Action::Replace { id, .. } => match state.others.by_theirs.get(id) {
                Some(&ours) => *id = ours,
                None => return Ok(()),
            },
            &mut Action::MassCancel { all_symbols, .. } => {
                self.cancel_others(|own| all_symbols || own == symbol);
                return Ok(());
            }
            _ => return Err(Malformed),
        }
        let own = Command::new(state.now.time, symbol, action).with_marking(command.marking());
        self.matching.submit(own.with_sweep(command.has_sweep()));
        Ok(())
    }

    pub(super) fn withdraw_others(&mut self) {
        self.cancel_others(|_| true);
    }

    fn cancel_others(&mut self, fits: impl Fn(SymbolId) -> bool) {
        self.settle();
        for (id, symbol) in self.state.others.after(0).filter(|order| fits(order.1)) {
            self.matching.submit(Command::new(self.state.now.time, symbol, Action::Cancel { id }));
        }
    }
}
