//! The market-wide protections, as each protocol tells of them.

use midpeg_engine::Price;
use midpeg_feed::itch::{Body, Message};

use super::messages::*;
use super::rig::*;
use crate::exchange::{Input, News};

fn published(rig: &Rig, from: u64) -> Vec<Body> {
    rig.exchange.state.itch.since(from).map(|bytes| Message::decode(&bytes).unwrap().body).collect()
}

/// An order on each protocol. `side` is 0 to buy, 1 to sell short and 2 to sell short exempt.
fn on_each_port(side: usize, cents: u32) -> [(usize, Vec<u8>); 5] {
    let (letter, code) = [(b'B', 1), (b'T', 5), (b'E', 6)][side];
    let fix = enter_fix("A", code, 100, &format!("44={}.{:02}|9140=Y", cents / 100, cents % 100));
    [
        (OUCH42, enter42("A", letter, 100, cents, b'Y')),
        (OUCH50, enter50(1, (letter, 100, cents.into(), b'Y'), &[])),
        (RASH, enter_rash("A", letter.into(), 100, cents, 'Y')),
        (FIX, fix.clone()),
        (FLITE, fix),
    ]
}

#[test]
fn limit_order_protection_rejects_with_each_protocols_code() {
    for top in ["limit_protection = true", "preset = 'psx'"] {
        let mut rig = Rig::with(top, "");
        let answers = on_each_port(0, 1200).map(|(port, entry)| rig.send(port, &entry));
        let fix = |code| format!("35=8|11=A|150=8|39=8|151=0|58={code}");
        assert_eq!(answers, ["rejected A X", "rejected 1 6", "rejected A e", &fix('e'), &fix('X')]);
    }
    let mut unprotected = Rig::with("preset = 'psx'\nlimit_protection = false", "");
    assert_eq!(unprotected.send(OUCH42, &enter42("A", b'B', 2000, 1200, b'Y')), "accepted A 2000");
    let settings = unprotected.exchange.setup.symbols[0].settings;
    assert_eq!(settings.allocation, midpeg_engine::Allocation::PriceSetter);
}

#[test]
fn a_restricted_short_sale_stays_above_the_bid_and_an_exempt_one_does_not() {
    for (side, ranked) in [(1, 1001), (2, 1000)] {
        for (port, entry) in on_each_port(side, 1000) {
            let mut rig = Rig::new();
            rig.apply(Input::Market(0, News::Restrict));
            rig.send(port, &entry);
            assert_eq!(rig.ranked(1), Some(ranked), "port {port}");
        }
    }
}

#[test]
fn the_bid_cancels_a_fixed_hidden_short_sale_and_itch_tells_of_the_test() {
    let mut rig = Rig::new();
    let from = rig.exchange.state.itch.next_sequence();
    rig.apply(Input::Market(0, News::Restrict));
    rig.send(OUCH42, &enter42("A", b'T', 100, 1002, b'N'));
    rig.quote(1002, 1010);
    assert_eq!(rig.news(OUCH42), "cancelled A 100 D");
    rig.apply(Input::Market(0, News::Unrestrict));
    let actions = published(&rig, from);
    assert!(matches!(
        actions[..],
        [Body::ShortSaleTest { action: b'1', .. }, Body::ShortSaleTest { action: b'0', .. }]
    ));
}

#[test]
fn an_order_that_is_marked_short_later_meets_the_test_too() {
    for restricts_first in [true, false] {
        let mut rig = Rig::new();
        rig.send(OUCH42, &enter42("A", b'S', 100, 1000, b'N'));
        if restricts_first {
            rig.apply(Input::Market(0, News::Restrict));
        }
        assert_eq!(rig.send(OUCH42, &modify42("A", b'T', 100)), "modified A T 100");
        rig.apply(Input::Market(0, News::Restrict));
        assert_eq!(rig.send(OTHER, &enter42("B", b'B', 100, 1000, b'N')), "accepted B 100");
        assert_eq!(rig.ranked(1), Some(1001));
    }
}

#[test]
fn bands_hold_an_order_and_an_early_close_ends_market_orders() {
    let mut rig = Rig::new();
    rig.apply(Input::Market(0, News::Bands { lower: None, upper: Some(Price::cents(1003)) }));
    let accepted = rig.answers(OUCH42, &enter42("A", b'B', 100, 1008, b'Y'));
    assert_eq!(crate::wire::u32_at(&accepted[0], 36), 100_300);
    rig.send(FIX, &enter_fix("B", 1, 100, "44=10.01"));
    let from = rig.exchange.state.itch.next_sequence();
    rig.apply(Input::CloseMarket);
    assert_eq!([rig.news(OUCH42), rig.news(FIX)], ["", "35=8|11=B|150=4|39=4|151=0|58=T"]);
    rig.wait_seconds(6 * 3600 + 1);
    assert!(matches!(
        published(&rig, from)[..],
        [Body::Delete { .. }, Body::System { event: b'M' }]
    ));
}

#[test]
fn display_a_is_price_to_display() {
    for (display, ranked) in [(b'Y', 1010), (b'A', 1009)] {
        let mut rig = Rig::new();
        rig.send(OUCH42, &enter42("A", b'B', 100, 1012, display));
        assert_eq!(rig.ranked(1), Some(ranked));
    }
}

#[test]
fn a_reserves_odd_lot_keeps_its_reference_beside_a_new_part() {
    let mut rig = Rig::new();
    rig.send(OUCH50, &enter50(1, (b'B', 1000, 1005, b'Y'), &[(5, &200u32.to_be_bytes())]));
    let from = rig.exchange.state.itch.next_sequence();
    rig.send(OUCH42, &enter42("S1", b'S', 150, 1005, b'N'));
    rig.send(OUCH42, &enter42("S2", b'S', 20, 1005, b'N'));
    rig.send(OUCH50, &cancel50(1, 0));
    let bodies = published(&rig, from);
    let Body::Add { order: part, qty: 200, .. } = bodies[1] else { panic!("{bodies:?}") };
    let executed = |qty, trade| Body::Executed { order: 1, qty, trade };
    let deleted = |order| Body::Delete { order };
    assert_eq!(bodies, [executed(150, 1), bodies[1], executed(20, 2), deleted(part), deleted(1)]);
}
