//! Faults that the users of other matching engines have reported.

use midpeg_engine::TimeInForce::Until;
use midpeg_engine::{Action, Allocation, Time};

use crate::venue::{NONE, Terms, Venue, buy, sell};

#[test]
fn a_part_filled_order_keeps_its_place() {
    for order in [buy(300, 11.03), buy(300, 11.03).hidden(), buy(300, NONE).midpoint()] {
        let mut v = Venue::new();
        v.rest(1, order);
        v.rest(2, order);
        assert_eq!(v.send(3, sell(100, 11.03)), "trade 3 100@11.03 1");
        assert_eq!(v.send(3, sell(250, 11.03)), "trade 3 200@11.03 1; trade 3 50@11.03 2");
    }
}

#[test]
fn a_part_filled_order_still_expires() {
    let mut v = Venue::new();
    v.rest(1, buy(300, 11.01));
    v.rest(2, sell(100, 11.02));
    v.send(3, buy(300, 11.02).lasting(Until(Time::hms(11, 0, 0))));
    v.send(4, sell(50, 11.02));
    assert_eq!(v.at(Time::hms(11, 0, 0)), "cancelled 3 150 expired");
    v.send(4, sell(50, 11.01));
    assert_eq!(v.at(Time::hms(17, 0, 0)), "cancelled 1 250 expired");
}

#[test]
fn a_part_filled_ioc_does_not_rest() {
    for order in [buy(300, 11.03), buy(300, 11.03).hidden(), buy(300, NONE).midpoint()] {
        let mut v = Venue::new();
        v.rest(1, sell(50, 11.02));
        assert_eq!(v.send(2, order.ioc()), "trade 2 50@11.02 1; cancelled 2 250 ioc");
        assert_eq!(v.book(), "");
    }
}

#[test]
fn a_replace_to_a_marketable_price_trades() {
    for order in [buy(100, 11.01), buy(100, 11.01).hidden(), buy(100, 11.01).midpoint()] {
        let mut v = Venue::new();
        v.rest(1, sell(50, 11.03));
        v.rest(2, order);
        assert_eq!(v.replace(2, 100, 11.03), "replaced 2 100; trade 2 50@11.03 1");
        assert_eq!(v.book(), "2 50@11.03");
    }
}

#[test]
fn a_peg_that_cannot_be_repriced_leaves_no_stale_price() {
    // No midpoint, no reference, and a price beyond the collar.
    for (bid, ask) in [(11.02, 11.01), (NONE, 11.06), (12.00, 12.06)] {
        let mut v = Venue::new();
        v.rest(1, buy(100, NONE).midpoint());
        v.quote(bid, ask);
        assert_eq!(v.book(), "");
        assert_eq!(v.send(2, sell(100, 1.00).iso().ioc()), "cancelled 2 100 ioc");
    }
}

/// The venue's subscriber checks the feed after each command.
#[test]
fn the_feed_names_the_part_of_a_reserve_that_traded() {
    for allocation in [Allocation::PriceTime, Allocation::ProRata, Allocation::PriceSetter] {
        let mut v = Venue::with(|settings| {
            (settings.symbol_defaults.allocation, settings.report_display) = (allocation, true);
        });
        v.rest(1, sell(450, 11.05).showing(100));
        for (id, qty) in (2..).zip([40, 60, 30, 100, 70]) {
            assert!(v.send(id, buy(qty, 11.05)).starts_with("trade"));
        }
        assert_eq!(v.cancel(1), "cancelled 1 150 user");
    }
}

#[test]
fn a_mass_cancel_finds_held_and_waiting_orders() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).midpoint().of(7));
    v.quote(NONE, 11.06);
    v.rest(2, buy(100, NONE).midpoint().of(7));
    v.rest(3, buy(100, 11.00).of(7).starting(midpeg_engine::Start::Close));
    assert_eq!(
        v.act(Action::MassCancel { firm: Some(7), all_symbols: true }),
        "cancelled 1 100 mass_cancel; cancelled 2 100 mass_cancel; cancelled 3 100 mass_cancel"
    );
    assert_eq!(v.after_ms(2_000), "");
    v.quote(11.00, 11.06);
    assert_eq!(v.book(), "");
}

#[test]
fn a_filled_order_frees_its_id_and_slot() {
    let mut v = Venue::with(|settings| settings.max_orders = 2);
    for order in [buy(100, 11.03), buy(100, 11.03).hidden(), buy(100, NONE).midpoint()].repeat(5) {
        v.rest(1, order);
        assert_eq!(v.send(2, sell(100, 11.03)), "trade 2 100@11.03 1");
        assert_eq!(v.trial.engine.live_orders(), 0);
    }
}
