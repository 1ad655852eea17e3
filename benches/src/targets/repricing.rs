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
const ROUNDS: usize = 21;

/// `orderbook-rs` has no away quote, so a bid and an offer in its own book stand in for one.
/// Its pegs are displayed and would move their own midpoint, so they rest behind the bid.
struct Peer {
    book: OrderBook<()>,
    ask: u128,
}

impl Peer {
    const BID: u128 = 10_000;
    const OFFSET: i64 = -100;

    fn new() -> Result<Peer> {
        let (book, ask) = (OrderBook::new("ZVZZT"), Peer::BID + 10);
        book.add_limit_order(Id::sequential(0), ask, 100, Side::Sell, TimeInForce::Gtc, None)?;
        book.add_limit_order(Id::sequential(1), Peer::BID, 100, Side::Buy, TimeInForce::Gtc, None)?;
        for id in (2..).take(PEGS) {
            book.add_order(OrderType::PeggedOrder {
                id: Id::sequential(id),
                price: Price::new(Peer::BID - 95),
                quantity: Quantity::new(100),
                side: Side::Buy,
                user_id: Hash32::zero(),
                timestamp: TimestampMs::new(0),
                time_in_force: TimeInForce::Gtc,
                reference_price_offset: Peer::OFFSET,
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
    let (mut scene, mut peer) = (case.scene(PEGS), Peer::new()?);
    let [ours, theirs] = Rounds::interleave(ROUNDS, |which| match which {
        0 => Ok(scene.ns_each(Duration::from_millis(10))),
        _ => peer.quote_ns(),
    })?;
    writeln!(
        out,
        "A quote that moves {PEGS} midpoint pegs, ns: median (range) of {ROUNDS} rounds"
    )?;
    writeln!(out, "  midpeg        {}", ours.median_and_range())?;
    writeln!(out, "  orderbook-rs  {}", theirs.median_and_range())?;
    Ok(writeln!(out, "Ratio: {:.0}x", theirs.ratio_to(&ours).unwrap_or_default())?)
}
