//! Replace, reduce and cancel.

use midpeg_engine::{Action, Time, TimeInForce};

use crate::venue::{NONE, Terms, Venue, buy, sell};

#[test]
fn a_smaller_size_keeps_its_place() {
    let mut v = Venue::new();
    v.rest(1, buy(300, 11.01));
    v.rest(2, buy(100, 11.01));
    assert_eq!(v.replace(1, 300, 11.01), "replaced 1 300");
    assert_eq!(v.replace(1, 200, NONE), "replaced 1 200");
    assert_eq!(v.act(Action::Reduce { id: 1, qty: 50 }), "replaced 1 150");
    assert_eq!(v.book(), "1 150@11.01; 2 100@11.01");
    assert_eq!(v.act(Action::Reduce { id: 1, qty: 999 }), "cancelled 1 150 user");
}

#[test]
fn any_other_replace_arrives_anew() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.02));
    v.rest(2, buy(100, 11.02));
    v.replace(1, 101, NONE);
    assert_eq!(v.book(), "2 100@11.02; 1 101@11.02");
    v.cancel(2);
    v.rest(3, sell(100, NONE).midpoint());
    assert_eq!(v.replace(1, 100, 11.05), "replaced 1 100; trade 1 100@11.03 3");
}

#[test]
fn a_refused_replace_leaves_the_old_order() {
    let mut v = Venue::new();
    v.quote(1.00, 1.02);
    v.rest(1, buy(100, 1.10).mppo());
    assert_eq!(v.replace(1, 100, 1.00), "rejected 1 dollar_or_less");
    assert_eq!(v.book(), "1 100@1.01");
}

#[test]
fn an_amendment_changes_everything_or_nothing() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.00));
    v.rest(2, buy(100, 11.00));
    v.rest(3, sell(100, NONE).midpoint());
    let mut amend = |order| v.act(Action::Amend { id: 1, order });
    assert_eq!(amend(buy(100, 11.005).hidden()), "rejected 1 price");
    assert_eq!(amend(sell(100, 11.06)), "rejected 1 attribute");
    assert_eq!(v.book(), "1 100@11.00; 2 100@11.00; 3 100@11.03");
    let order = buy(300, NONE).midpoint().lasting(TimeInForce::Until(Time::hms(10, 0, 1))).of(7);
    assert_eq!(v.act(Action::Amend { id: 1, order }), "replaced 1 300; trade 1 100@11.03 3");
    assert_eq!(v.after_ms(1_000), "cancelled 1 200 expired");
}

#[test]
fn a_sweep_is_not_repeated() {
    let mut v = Venue::new();
    v.rest(1, sell(200, 11.08).lasting(TimeInForce::Gtc));
    v.rest(2, buy(100, 10.99).iso());
    assert_eq!(v.replace(2, 100, 11.08), "replaced 2 100");
    assert_eq!(v.replace_as_sweep(2, 11.09), "replaced 2 100; trade 2 100@11.08 1");

    // It has never arrived, but what it vouches for is a day old.
    v.at(Time::hms(16, 30, 0));
    v.rest(3, buy(100, 11.08).iso().lasting(TimeInForce::MarketGtc));
    assert_eq!(v.at(Time(Time::DAY_NS + Time::hms(10, 0, 0).0)), "");
    assert_eq!(v.book(), "3 100@11.06; 1 100@11.08");
}

#[test]
fn mass_cancel_is_by_firm_or_symbol() {
    let mut v = Venue::new();
    for (id, symbol, firm) in [(1, 0, 7), (2, 0, 8), (3, 1, 7), (4, 1, 8), (5, 2, 8)] {
        v.symbol = symbol;
        v.rest(id, buy(100, 10.00).of(firm));
    }
    assert_eq!(
        v.act(Action::MassCancel { firm: Some(7), all_symbols: true }),
        "cancelled 1 100 mass_cancel; cancelled 3 100 mass_cancel"
    );
    assert_eq!(
        v.act(Action::MassCancel { firm: None, all_symbols: false }),
        "cancelled 5 100 mass_cancel"
    );
}

#[test]
fn an_id_is_unique_among_live_orders() {
    let mut v = Venue::new();
    assert_eq!(v.cancel(1), "rejected 1 unknown_id");
    v.rest(1, buy(100, 11.00));
    v.symbol = 1;
    assert_eq!(v.send(1, buy(100, 11.00)), "rejected 1 duplicate_id");
    assert_eq!(v.cancel(1), "cancelled 1 100 user");
    v.rest(1, buy(100, 11.00));
}
