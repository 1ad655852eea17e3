//! The displayed book as someone sees it who has only the bytes of the public feed.

use midpeg_engine::{Event, Price, Side, SymbolId, Time};
use midpeg_feed::itch::{Body, Message, Publisher};

#[derive(Default)]
pub(crate) struct Subscriber {
    publisher: Publisher,
    /// Oldest first: each one's reference, locate code, side, price and size.
    orders: Vec<(u64, u16, Side, Price, u32)>,
    locates: Vec<(SymbolId, u16)>,
}

impl Subscriber {
    pub(crate) fn hear(&mut self, event: &Event) -> Result<(), String> {
        if !self.publisher.is_listed(event.symbol) {
            let listing = self.publisher.list(Time(0), event.symbol, "ZVZZT", 100);
            self.locates.push((event.symbol, listing.map_err(|error| error.to_string())?.locate));
        }
        let mut bytes = Vec::new();
        let Some(message) = self.publisher.event(event, None) else { return Ok(()) };
        message.encode(&mut bytes);
        let Message { locate, body, .. } = Message::decode(&bytes).map_err(|it| it.to_string())?;
        let (reference, qty) = match body {
            Body::Add { order, side, qty, price, .. } => {
                self.orders.push((order, locate, side, price, qty));
                return Ok(());
            }
            Body::Executed { order, qty, .. }
            | Body::ExecutedAt { order, qty, .. }
            | Body::Cancel { order, qty } => (order, Some(qty)),
            Body::Delete { order } => (order, None),
            _ => return Ok(()),
        };
        let order = self.orders.iter_mut().find(|order| order.0 == reference);
        let left = &mut order.ok_or_else(|| format!("{body:?} names no order"))?.4;
        *left = left
            .checked_sub(qty.unwrap_or(*left))
            .ok_or_else(|| format!("{body:?} takes too much"))?;
        self.orders.retain(|order| order.4 > 0);
        Ok(())
    }

    /// The prices and sizes on one side, by rising price and then oldest first.
    pub(crate) fn book(&self, symbol: SymbolId, side: Side) -> Vec<(Price, u32)> {
        let orders =
            self.orders.iter().filter(|it| it.2 == side && self.locates.contains(&(symbol, it.1)));
        let mut book: Vec<_> = orders.map(|it| (it.3, it.4)).collect();
        book.sort_by_key(|&(price, _)| price);
        book
    }
}
