//! A quote that moves 10,000 midpoint pegs, here and in `orderbook-rs`.

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use midpeg_benches::{Rounds, cases};
use orderbook_rs::OrderBook;
use orderbook_rs::orderbook::repricing::RepricingOperations;
use pricelevel::{
    Hash32, Id, OrderType, OrderUpdate, PegReferenceType, Price, Quantity, Side, TimeInForce,
    TimestampMs,
};

const PEGS: usize = 10_000;
const ROUNDS: usize = 7;

/// `orderbook-rs` has no away quote, so a bid and an offer in its own book stand in for one.
/// Its pegs are displayed and would move their own midpoint, so they rest behind the bid.
struct Peer {
    book: OrderBook<()>,
    ask: u128,
}

impl Peer {
    const BID: u128 = 1_000_000;

    /// Each peg is `step` further behind than the last.
    fn new(step: u64) -> Result<Peer> {
        let (book, ask) = (OrderBook::new("ZVZZT"), Peer::BID + 10);
        book.add_limit_order(Id::sequential(0), ask, 100, Side::Sell, TimeInForce::Gtc, None)?;
        book.add_limit_order(Id::sequential(1), Peer::BID, 100, Side::Buy, TimeInForce::Gtc, None)?;
        for id in (2..).take(PEGS) {
            let behind = 100 + id * step;
            book.add_order(OrderType::PeggedOrder {
                id: Id::sequential(id),
                price: Price::new(Peer::BID + 5 - u128::from(behind)),
                quantity: Quantity::new(100),
                side: Side::Buy,
                user_id: Hash32::zero(),
                timestamp: TimestampMs::new(0),
                time_in_force: TimeInForce::Gtc,
                reference_price_offset: -(behind as i64),
                reference_price_type: PegReferenceType::MidPrice,
                extra_fields: (),
            })?;
        }
        Ok(Peer { book, ask })
    }

    /// Moves the offer, untimed, and times the repricing.
    fn quote_ns(&mut self) -> Result<f64> {
        self.ask = if self.ask == Peer::BID + 10 { Peer::BID + 12 } else { Peer::BID + 10 };
        let new_price = Price::new(self.ask);
        self.book
            .update_order(OrderUpdate::UpdatePrice { order_id: Id::sequential(0), new_price })?;
        let start = Instant::now();
        let moved = self.book.reprice_pegged_orders()?;
        let elapsed = start.elapsed();
        ensure!(moved == PEGS, "orderbook-rs moved {moved} of {PEGS} pegs");
        Ok(elapsed.as_nanos() as f64)
    }
}

pub(crate) fn run(out: &mut impl Write) -> Result<()> {
    let case =
        cases::all().find(|case| case.name == "quote/midpoint_pegs").context("no such case")?;
    // Its cost for each peg grows with the pegs at that price, so it is also given one at each price.
    let (mut scene, mut peers) = (case.scene(PEGS), [Peer::new(0)?, Peer::new(2)?]);
    let [together, apart, ours] = Rounds::interleave(ROUNDS, |which| match peers.get_mut(which) {
        Some(peer) => peer.quote_ns(),
        None => Ok(scene.ns_each(Duration::from_millis(10))),
    })?;
    writeln!(out, "A quote that moves {PEGS} midpoint pegs: the median of {ROUNDS} rounds")?;
    for (name, rounds) in [
        ("midpeg", &ours),
        ("orderbook-rs, all at one price", &together),
        ("orderbook-rs, one at each price", &apart),
    ] {
        let [ns, ratio] = [rounds.median(), rounds.ratio_to(&ours)].map(Option::unwrap_or_default);
        writeln!(out, "  {name:32}{ns:12.0} ns{ratio:10.0}x")?;
    }
    Ok(())
}
