//! Pro rata allocation.

use midpeg_engine::Allocation;

use crate::venue::{NONE, Terms, Venue, buy, sell};

#[test]
fn pro_rata_shares_by_size_in_round_lots() {
    let mut v = Venue::with(|settings| settings.symbol_defaults.allocation = Allocation::ProRata);
    v.rest(1, sell(200, 11.05));
    v.rest(2, sell(400, 11.05));
    v.rest(3, sell(400, 11.05));
    assert_eq!(
        v.send(4, buy(550, 11.05)),
        "trade 4 100@11.05 1; trade 4 250@11.05 2; trade 4 200@11.05 3"
    );
}

#[test]
fn odd_lots_and_non_displayed_orders_follow() {
    let mut v = Venue::with(|settings| settings.symbol_defaults.allocation = Allocation::ProRata);
    v.rest(1, sell(900, 11.05).hidden().minimum(100));
    v.rest(2, sell(200, 11.05).hidden());
    v.rest(3, sell(600, 11.05).hidden());
    v.rest(4, sell(50, 11.05));
    v.rest(5, sell(100, 11.05));
    assert_eq!(
        v.send(6, buy(550, 11.05)),
        "trade 6 100@11.05 5; trade 6 50@11.05 4; trade 6 100@11.05 2; trade 6 300@11.05 3"
    );
    assert_eq!(
        v.send(6, buy(500, 11.05)),
        "trade 6 100@11.05 2; trade 6 300@11.05 3; trade 6 100@11.05 1"
    );
}

#[test]
fn the_price_setter_gets_forty_percent() {
    for (other, taker, events) in [
        (9_000, 1_000, "trade 3 400@11.05 1; trade 3 600@11.05 2"),
        (1_100, 100, "trade 3 40@11.05 1; trade 3 60@11.05 2"),
        (1_000, 1_000, "trade 3 500@11.05 1; trade 3 500@11.05 2"),
    ] {
        let mut v =
            Venue::with(|settings| settings.symbol_defaults.allocation = Allocation::PriceSetter);
        v.rest(1, sell(1_000, 11.05));
        v.rest(2, sell(other, 11.05));
        assert_eq!(v.send(3, buy(taker, 11.05)), events);
    }
}

#[test]
fn cmos_go_in_time_order() {
    let mut v = Venue::with(|settings| settings.symbol_defaults.allocation = Allocation::ProRata);
    v.rest(1, buy(100, NONE).midpoint().minimum(100));
    v.rest(2, buy(100, NONE).cmo());
    v.rest(3, buy(500, NONE).cmo());
    v.rest(4, buy(100, NONE).midpoint());
    assert_eq!(v.send(5, sell(200, 11.03).ioc()), "trade 5 100@11.03 4; trade 5 100@11.03 2");
    assert_eq!(v.send(5, sell(600, 11.03).ioc()), "trade 5 500@11.03 3; trade 5 100@11.03 1");
}

#[test]
fn the_price_setter_is_displaced_by_one_that_trades() {
    let shared = |ending: fn(&mut Venue) -> String| {
        let mut v =
            Venue::with(|settings| settings.symbol_defaults.allocation = Allocation::PriceSetter);
        v.rest(1, sell(1_000, 11.05));
        v.rest(2, sell(4_000, 11.05));
        v.rest(3, sell(100, 11.04));
        ending(&mut v);
        v.send(5, buy(1_000, 11.05))
    };
    assert_eq!(shared(|v| v.send(4, buy(100, 11.04))), "trade 5 200@11.05 1; trade 5 800@11.05 2");
    assert_eq!(shared(|v| v.cancel(3)), "trade 5 400@11.05 1; trade 5 600@11.05 2");
    assert_eq!(
        shared(|_| String::new()),
        "trade 5 100@11.04 3; trade 5 100@11.05 1; trade 5 800@11.05 2"
    );
}
