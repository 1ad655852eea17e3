use midpeg_engine::{Discretion, Order, OrderType, Peg, Price, Protocol, Side, Time, TimeInForce};

use super::messages::*;
use super::rig::*;
use crate::exchange::{Input, News, PortInput};

type Options<'a> = &'a [(u8, &'a [u8])];

const PLAIN: Order =
    Order { protocol: Protocol::Ouch, ..Order::limit(Side::Sell, 100, Price::cents(1005)) };
const HIDDEN: Order = Order { order_type: OrderType::Hidden, ..PLAIN };
const MIDPOINT: Order = Order { peg: Some(Peg::Midpoint), ..HIDDEN };

#[test]
fn ouch42_reaches_every_type_it_can_express() {
    let of_type = |order_type| Order { order_type, ..PLAIN };
    let displays = [
        (b'Y', PLAIN),
        (b'A', Order { attributable: true, ..PLAIN }),
        (b'N', HIDDEN),
        (b'n', Order { trade_now: true, ..HIDDEN }),
        (b'P', of_type(OrderType::PostOnly)),
        (b'M', MIDPOINT),
        (b'm', Order { trade_now: true, ..MIDPOINT }),
        (b'W', of_type(OrderType::Mppo)),
        (b'C', of_type(OrderType::Cmo)),
        (b'c', of_type(OrderType::CmoPo)),
    ];
    for (display, order) in displays {
        let (mut rig, entry) = (Rig::new(), enter42("A", b'T', 100, 1005, display));
        assert_eq!(rig.order_of(OUCH42, &entry), order);
        assert_eq!(rig.send(OUCH42, &entry), "accepted A 100");
    }
    let in_a_minute = TimeInForce::Until(Time(START.0 + 60 * Time::SECOND_NS));
    for (seconds, tif) in
        [(0u32, TimeInForce::Ioc), (60, in_a_minute), (99_998, TimeInForce::MarketDay)]
    {
        let entry = patched(enter42("A", b'S', 100, 1005, b'Y'), 32, &seconds.to_be_bytes());
        assert_eq!(Rig::new().order_of(OUCH42, &entry), Order { tif, ..PLAIN });
    }
}

#[test]
fn ouch42_reports_have_the_published_layouts() {
    let mut rig = Rig::new();
    let time = Time::hms(10, 0, 0).0.to_be_bytes();
    let accepted = b"A             B\0\0\0\x64ZVZZT   \0\x01\x88\x94\0\x01\x86\x9fALICY\0\0\0\0\0\0\0\x01AN\0\0\0\0NL ";
    let answers = rig.answers(OUCH42, &enter42("A", b'B', 100, 1005, b'Y'));
    assert_eq!(answers, [[&b"A"[..], &time, accepted].concat()]);
    rig.send(OTHER, &enter42("B", b'S', 40, 1005, b'Y'));
    let executed = b"A             \0\0\0\x28\0\x01\x88\x94A\0\0\0\0\0\0\0\x01";
    assert_eq!(rig.take(OUCH42), [[&b"E"[..], &time, executed].concat()]);
}

#[test]
fn ouch42_rejects_with_the_nearest_code() {
    let cases: [(usize, &[u8], char); 9] = [
        (20, b"NOPE ", 'S'),
        (16, &1_000_000u32.to_be_bytes(), 'Z'),
        (28, &100_501u32.to_be_bytes(), 'X'),
        (28, &0x7FFF_FFFFu32.to_be_bytes(), 'X'),
        (36, b"GSCO", 'L'),
        (40, b"I", 'D'),
        (43, &101u32.to_be_bytes(), 'N'),
        (47, b"O", 'R'),
        (15, b"?", 'O'),
    ];
    for (at, bytes, code) in cases {
        let entry = patched(enter42("A", b'B', 100, 1005, b'Y'), at, bytes);
        assert_eq!(Rig::new().send(OUCH42, &entry), format!("rejected A {code}"));
    }
    let mut rig = Rig::new();
    assert_eq!(rig.send(OUCH42, &enter42("A", b'B', 100, 100, b'W')), "rejected A W");
    rig.quote(1010, 1000);
    assert_eq!(rig.send(OUCH42, &enter42("B", b'B', 100, 1005, b'M')), "rejected B q");
    rig.apply(Input::Market(0, News::Halt));
    assert_eq!(rig.send(OUCH42, &enter42("C", b'B', 100, 1005, b'Y')), "rejected C H");
    let mut old_rules = Rig::with("rules = 2021", "");
    assert_eq!(old_rules.send(OUCH42, &enter42("A", b'B', 100, 1005, b'C')), "rejected A D");
}

#[test]
fn liquidity_flags_tell_how_each_side_traded() {
    for (display, added, removed) in
        [(b'Y', 'A', 'R'), (b'N', 'J', 'R'), (b'M', 'k', 'm'), (b'W', 'k', 'm'), (b'C', 'o', 'm')]
    {
        let mut rig = Rig::new();
        rig.send(OUCH42, &enter42("A", b'B', 100, 1005, display));
        let taken = rig.send(OTHER, &enter42("B", b'S', 100, 1005, b'N'));
        assert_eq!(taken, format!("accepted B 100; fill B 100 at 100500 {removed}"));
        assert_eq!(rig.news(OUCH42), format!("fill A 100 at 100500 {added}"));
    }
    let mut rig = Rig::with("symbol.ZVZZT.allocation = 'pro_rata'", "");
    rig.send(OUCH42, &enter42("A", b'B', 2000, 1005, b'Y'));
    rig.send(OTHER, &enter42("B", b'S', 100, 1005, b'Y'));
    assert_eq!(rig.news(OUCH42), "fill A 100 at 100500 V");
}

#[test]
fn cancel_codes_tell_why() {
    let mut rig = Rig::with("", "self_match = 'decrement'");
    let lasting = |name, seconds: u32| {
        patched(enter42(name, b'B', 100, 1001, b'N'), 32, &seconds.to_be_bytes())
    };
    assert_eq!(rig.send(OUCH42, &lasting("A", 0)), "accepted A 100; cancelled A 100 I");
    rig.send(OUCH42, &lasting("B", 5));
    rig.wait_seconds(5);
    assert_eq!(rig.news(OUCH42), "cancelled B 100 T");
    rig.send(OUCH42, &enter42("C", b'B', 100, 1005, b'M'));
    let own = rig.send(OUCH42, &enter42("D", b'S', 30, 1005, b'N'));
    assert_eq!(own, "accepted D 30; cancelled C 30 Q; cancelled D 30 Q");
    rig.quote(1000, 1002);
    assert_eq!(rig.news(OUCH42), "cancelled C 70 Z");
}

#[test]
fn a_token_is_used_once_a_day() {
    let mut rig = Rig::new();
    let (good, bad) = (enter42("A", b'B', 100, 1005, b'Y'), enter42("B", b'B', 0, 1005, b'Y'));
    assert_eq!(
        [&good, &good, &bad, &bad].map(|entry| rig.send(OUCH42, entry)),
        ["accepted A 100", "", "rejected B Z", ""]
    );
    assert_eq!(rig.send(OUCH42, &cancel42("A", 0)), "cancelled A 100 U");
    assert_eq!(rig.send(OUCH42, &good), "");
    rig.wait_seconds(8 * 3600);
    assert_eq!(rig.send(OUCH42, &enter42("C", b'B', 100, 1005, b'Y')), "system E; rejected C C");
}

#[test]
fn a_replace_counts_the_whole_chain_and_loses_its_place() {
    let mut rig = Rig::new();
    rig.send(OUCH42, &enter42("A", b'B', 300, 1005, b'Y'));
    rig.send(OUCH42, &enter42("LATER", b'B', 100, 1005, b'Y'));
    rig.send(OTHER, &enter42("S1", b'S', 120, 1005, b'Y'));
    rig.take(OUCH42);
    assert_eq!(rig.send(OUCH42, &replace42("A", "B", 300, 1005, b'Y')), "replaced A by B 180");
    rig.send(OTHER, &enter42("S2", b'S', 100, 1005, b'Y'));
    assert_eq!(rig.news(OUCH42), "fill LATER 100 at 100500 A");
    for ignored in [replace42("A", "C", 300, 1005, b'Y'), replace42("B", "A", 300, 1005, b'Y')] {
        assert_eq!(rig.send(OUCH42, &ignored), "");
    }
    assert_eq!(rig.send(OUCH42, &replace42("B", "C", 200, 1005, b'W')), "replaced B by C 80");
}

#[test]
fn a_bad_replace_cancels_the_order_and_leaves_its_token_unused() {
    // The gateway refuses the first, and the engine the second.
    for bad in [replace42("A", "B", 100, 1005, b'?'), replace42("A", "B", 100, 99, b'W')] {
        let mut rig = Rig::new();
        rig.send(OUCH42, &enter42("A", b'B', 100, 1005, b'Y'));
        assert_eq!(rig.send(OUCH42, &bad), "cancelled A 100 U");
        assert_eq!(rig.send(OUCH42, &enter42("B", b'S', 100, 1005, b'Y')), "accepted B 100");
    }
}

#[test]
fn a_partial_cancel_and_a_modify_keep_the_place() {
    let mut rig = Rig::new();
    rig.send(OUCH42, &enter42("A", b'S', 300, 1005, b'Y'));
    rig.send(OUCH42, &enter42("LATER", b'S', 100, 1005, b'Y'));
    assert_eq!(rig.send(OUCH42, &cancel42("A", 250)), "cancelled A 50 U");
    assert_eq!(rig.send(OUCH42, &cancel42("A", 250)), "");
    assert_eq!(rig.send(OUCH42, &modify42("A", b'B', 200)), "");
    assert_eq!(rig.send(OUCH42, &modify42("A", b'T', 200)), "modified A T 200");
    rig.send(OTHER, &enter42("B", b'B', 250, 1005, b'Y'));
    assert_eq!(rig.news(OUCH42), "fill A 200 at 100500 A; fill LATER 50 at 100500 A");
}

#[test]
fn no_port_reaches_the_orders_of_another_even_in_one_firm() {
    let mut rig = Rig::with("", "firm = 'SAME'");
    rig.send(OUCH42, &enter42("A", b'B', 100, 1005, b'Y'));
    for request in [cancel42("A", 0), modify42("A", b'B', 1), replace42("A", "B", 1, 1001, b'Y')] {
        assert_eq!(rig.send(OTHER, &request), "");
    }
    assert_eq!(rig.send(OUCH50, b"C\0\0\0\x01SAME        \0\0"), "purged 1");
    let by_number = rig.send(FIX, &fields("35=F|11=X|41=A|37=1|55=ZVZZT|54=1"));
    assert_eq!(by_number, "35=9|11=X|41=A|39=8|102=1");
    assert_eq!(rig.send(OTHER, &enter42("A", b'B', 100, 1005, b'Y')), "accepted A 100");
    assert_eq!(rig.send(OUCH42, &cancel42("A", 0)), "cancelled A 100 U");
    assert_eq!(rig.news(OTHER), "");
}

#[test]
fn trade_now_comes_from_the_port_or_from_a_hidden_order() {
    for (each_port, display, trades) in
        [("", b'N', false), ("", b'n', true), ("trade_now = true", b'N', true)]
    {
        let mut rig = Rig::with("", each_port);
        rig.send(OUCH42, &enter42("A", b'B', 100, 1005, display));
        rig.send(OTHER, &enter42("B", b'S', 100, 1005, b'P'));
        assert_eq!(rig.news(OUCH42), if trades { "fill A 100 at 100500 R" } else { "" });
    }
    let displayed = enter50(1, (b'B', 100, 1005, b'Y'), &[(16, b"Y")]);
    assert_eq!(Rig::new().send(OUCH50, &displayed), "rejected 1 15");
}

#[test]
fn a_disconnect_cancels_only_where_the_port_says_so() {
    for (each_port, expected) in [("", ""), ("cancel_on_disconnect = true", "cancelled A 100 Z")] {
        let mut rig = Rig::with("", each_port);
        rig.send(OUCH42, &enter42("A", b'B', 100, 1005, b'Y'));
        rig.send(OTHER, &enter42("A", b'B', 100, 1005, b'Y'));
        rig.apply(Input::Port(OUCH42, PortInput::Logout));
        assert_eq!([rig.news(OUCH42), rig.news(OTHER)], [expected, ""]);
        rig.apply(Input::Start { utc_offset_ns: 0 });
        assert_eq!([rig.news(OUCH42), rig.news(OTHER)], ["", expected]);
    }
}

#[test]
fn ouch50_reaches_every_type_it_can_express() {
    let of_type = |order_type| Order { order_type, ..MIDPOINT };
    let (cent, fifty) = (100i32.to_be_bytes(), 50u32.to_be_bytes());
    let pegged = Discretion::Pegged { peg: Peg::Midpoint, offset: Price::ZERO, limit: None };
    let cases: [(u8, Options<'_>, Order); 12] = [
        (b'Y', &[(12, b"P")], Order { order_type: OrderType::PostOnly, ..PLAIN }),
        (b'N', &[(6, b"m")], MIDPOINT),
        (b'N', &[(6, b"M"), (12, b"P")], of_type(OrderType::Mppo)),
        (b'N', &[(6, b"M"), (17, b"C")], of_type(OrderType::Cmo)),
        (b'N', &[(6, b"M"), (17, b"C"), (12, b"P")], of_type(OrderType::CmoPo)),
        (b'Y', &[(6, b"R")], Order { peg: Some(Peg::Primary), ..PLAIN }),
        (
            b'N',
            &[(6, b"P"), (7, &cent)],
            Order { peg: Some(Peg::Market), offset: Price(-100), ..HIDDEN },
        ),
        (b'N', &[(16, b"Y")], Order { trade_now: true, ..HIDDEN }),
        (b'N', &[(3, &fifty)], Order { min_qty: 50, ..HIDDEN }),
        (b'Y', &[(5, &fifty)], Order { display_qty: 50, ..PLAIN }),
        (b'Y', &[(10, b"M")], Order { discretion: Some(pegged), ..PLAIN }),
        (
            b'Y',
            &[(9, &100_300u64.to_be_bytes())],
            Order { discretion: Some(Discretion::Price(Price::cents(1003))), ..PLAIN },
        ),
    ];
    for (display, options, order) in cases {
        let (mut rig, entry) = (Rig::new(), enter50(1, (b'S', 100, 1005, display), options));
        assert_eq!(rig.order_of(OUCH50, &entry), order);
        assert_eq!(rig.send(OUCH50, &entry), "accepted 1 100");
    }
    let lacking: [(u8, &[u8], u16); 5] =
        [(6, b"Q", 5), (14, b"SCAN", 22), (4, b"R", 26), (13, &fifty, 4), (99, b"?", 15)];
    for (tag, value, code) in lacking {
        let entry = enter50(1, (b'S', 100, 1005, b'Y'), &[(tag, value)]);
        assert_eq!(Rig::new().send(OUCH50, &entry), format!("rejected 1 {code}"));
    }
}

#[test]
fn ouch50_numbers_must_rise_in_each_channel() {
    let mut rig = Rig::new();
    let buy = |number, options| enter50(number, (b'B', 100, 1001, b'Y'), options);
    assert_eq!(
        [7, 7, 6].map(|number| rig.send(OUCH50, &buy(number, &[]))),
        ["accepted 7 100", "", ""]
    );
    assert_eq!(rig.send(OUCH50, &buy(7, &[(28, &[1])])), "accepted 7 100");
    assert_eq!(rig.send(OUCH50, &replace50(7, 9, 200, 1002)), "replaced 7 by 9 200");
    assert_eq!(rig.send(OUCH50, b"M\0\0\0\x09B\0\0\0\x50"), "modified 9 B 80");
    assert_eq!(rig.send(OUCH50, &cancel50(9, 0)), "cancelled 9 80 U");
    assert_eq!(rig.send(OUCH50, b"Q"), "next 10");
}

#[test]
fn ouch50_purges_blocks_and_restates() {
    let mut rig = Rig::new();
    rig.send(OUCH50, &enter50(1, (b'B', 300, 1001, b'Y'), &[(5, &100u32.to_be_bytes())]));
    rig.send(OUCH50, &enter50(2, (b'S', 100, 0, b'Y'), &[(6, b"R")]));
    rig.send(OTHER, &enter42("A", b'S', 150, 1001, b'Y'));
    rig.quote(1000, 1012);
    let fills = "fill 1 100 at 100100 A; fill 1 50 at 100100 u";
    assert_eq!(rig.news(OUCH50), format!("{fills}; restated 1 R; restated 2 P"));
    let sells = [&b"C\0\0\0\x03BOB ZVZZT   "[..], &appendage(&[(27, b"S")])].concat();
    assert_eq!(rig.send(OUCH50, &sells), "purged 3; cancelled 2 100 U");
    assert_eq!(rig.send(OUCH50, b"D\0\0\0\x04BOB \0\0"), "entry G 4");
    assert_eq!(rig.send(OUCH50, &enter50(5, (b'B', 100, 1001, b'Y'), &[])), "rejected 5 12");
    assert_eq!(rig.send(OUCH50, b"E\0\0\0\x06BOB \0\0"), "entry K 6");
    assert_eq!(rig.send(OUCH50, &enter50(7, (b'B', 100, 1001, b'Y'), &[])), "accepted 7 100");
}
