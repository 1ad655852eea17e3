use midpeg_engine::{Discretion, Order, OrderType, Peg, Price, Protocol, Side};

use super::messages::*;
use super::rig::*;

const PLAIN: Order =
    Order { protocol: Protocol::Rash, ..Order::limit(Side::Buy, 200, Price::cents(1005)) };

fn plain() -> Vec<u8> {
    enter_rash("A", 'B', 200, 1005, 'Y')
}

#[test]
fn it_reaches_every_type_it_can_express() {
    let of_type = |order_type| Order { order_type, ..PLAIN };
    let with = |at, text: &str| patched(plain(), at, text.as_bytes());
    let discretion = |discretion| Order { discretion: Some(discretion), ..PLAIN };
    let cases = [
        (with(49, "P"), of_type(OrderType::PostOnly)),
        (with(49, "W"), of_type(OrderType::Mppo)),
        (with(49, "C"), of_type(OrderType::Cmo)),
        (with(49, "c"), of_type(OrderType::CmoPo)),
        (with(49, "M"), Order { peg: Some(Peg::Midpoint), ..of_type(OrderType::Hidden) }),
        (with(49, "N000100"), Order { min_qty: 100, ..of_type(OrderType::Hidden) }),
        (with(56, "   100"), Order { display_qty: 100, ..PLAIN }),
        (with(62, "R"), Order { peg: Some(Peg::Primary), ..PLAIN }),
        (with(62, "P-0000000200"), Order { peg: Some(Peg::Market), offset: Price(-200), ..PLAIN }),
        (with(74, "0000100700"), discretion(Discretion::Price(Price::cents(1007)))),
        (
            with(84, "P-0000000100"),
            discretion(Discretion::Pegged { peg: Peg::Market, offset: Price(-100), limit: None }),
        ),
        ([plain(), b"NB".to_vec()].concat(), Order { trade_now: true, ..PLAIN }),
        ([with(0, "Q"), b"YN".to_vec()].concat(), Order { iso: true, ..PLAIN }),
    ];
    for (entry, order) in cases {
        let mut rig = Rig::new();
        assert_eq!(rig.order_of(RASH, &entry), order);
        assert_eq!(rig.send(RASH, &entry), "accepted A 200");
    }
}

#[test]
fn it_rejects_with_its_own_letters() {
    let cases = [
        (15, "?", 'I'),
        (16, "00x", 'Q'),
        (22, "NOPE ", 'S'),
        (49, "I", 'D'),
        (62, "X", 'E'),
        (103, "SCAN", 'R'),
    ];
    for (at, text, code) in cases {
        let entry = patched(plain(), at, text.as_bytes());
        assert_eq!(Rig::new().send(RASH, &entry), format!("rejected A {code}"));
    }
}

#[test]
fn its_midpoint_order_follows_where_an_ouch_one_is_cancelled() {
    let mut rig = Rig::new();
    let accepted = rig.answers(RASH, &enter_rash("A", 'B', 200, 1005, 'M'));
    let head = "36000000AA             B000200ZVZZT   000010050099999CAROM000000001000000";
    assert!(accepted[0].starts_with(head.as_bytes()));
    rig.send(OUCH42, &enter42("A", b'B', 200, 1005, b'M'));
    rig.quote(1000, 1004);
    assert_eq!([rig.news(RASH), rig.news(OUCH42)], ["", "cancelled A 200 Z"]);
    rig.send(OUCH42, &enter42("B", b'S', 50, 1001, b'N'));
    assert_eq!(rig.take(RASH), [b"36000000EA             0000500000100200k000000001"]);
    assert_eq!(rig.send(RASH, b"XA             000100"), "cancelled A 50 U");
}

#[test]
fn the_collar_has_its_own_code() {
    let mut rig = Rig::new();
    rig.send(RASH, &patched(enter_rash("A", 'B', 200, 0, 'N'), 62, b"R"));
    rig.quote(1100, 1110);
    assert_eq!(rig.news(RASH), "cancelled A 200 K");
}
