use midpeg_engine::{Discretion, Order, OrderType, Peg, Price, Protocol, Side, Time, TimeInForce};

use super::messages::*;
use super::rig::*;
use crate::exchange::{Input, PortInput};
use crate::protocol::FIX_MESSAGES;
use crate::session::{FixSession, Host, Session};

const PLAIN: Order =
    Order { tif: TimeInForce::MarketDay, ..Order::limit(Side::Sell, 200, Price::cents(1005)) };
const HIDDEN: Order = Order { order_type: OrderType::Hidden, ..PLAIN };
const MIDPOINT: Order = Order { peg: Some(Peg::Midpoint), ..HIDDEN };

pub(super) fn replace(old: &str, new: &str, more: &str) -> Vec<u8> {
    fields(&format!("35=G|11={new}|41={old}|55=ZVZZT|54=1|40=2|{more}"))
}

#[test]
fn fix_reaches_every_type_it_can_express() {
    let of_type = |order_type| Order { order_type, ..PLAIN };
    let lasting = |tif| Order { tif, ..PLAIN };
    let cases = [
        ("9140=P", of_type(OrderType::PostOnly)),
        ("9140=W", of_type(OrderType::Mppo)),
        ("9140=C", of_type(OrderType::Cmo)),
        ("9140=c", of_type(OrderType::CmoPo)),
        ("9140=M|18=N", MIDPOINT),
        ("40=P|9140=N|18=M B", Order { trade_now: true, ..MIDPOINT }),
        ("40=P|18=R|211=0.01", Order { peg: Some(Peg::Primary), offset: Price(-100), ..PLAIN }),
        ("40=P|18=P", Order { peg: Some(Peg::Market), ..PLAIN }),
        ("40=1", Order { peg: Some(Peg::Market), ..lasting(TimeInForce::Ioc) }),
        ("18=f", Order { iso: true, ..PLAIN }),
        ("9140=N|110=100", Order { min_qty: 100, ..HIDDEN }),
        ("111=100", Order { display_qty: 100, ..PLAIN }),
        ("388=0|389=-0.02", Order { discretion: Some(Discretion::Amount(Price(200))), ..PLAIN }),
        ("59=1", lasting(TimeInForce::Day)),
        ("59=4", lasting(TimeInForce::FillOrKill)),
        (
            "59=6|126=20240102-10:00:05",
            lasting(TimeInForce::Until(Time(START.0 + 5 * Time::SECOND_NS))),
        ),
    ];
    for (more, order) in cases {
        let (mut rig, entry) = (Rig::new(), enter_fix("A", 2, 200, &format!("{more}|44=10.05")));
        assert_eq!(rig.order_of(FIX, &entry), order, "{more}");
        assert!(rig.send(FIX, &entry).starts_with("35=8|11=A|150=0|39=0|151=200"), "{more}");
    }
}

#[test]
fn what_is_lacking_is_rejected_and_never_ignored() {
    let cases = [
        (FIX, "59=2", 'V'),
        (FIX, "76=SCAN", 'R'),
        (FIX, "8020=100", 'D'),
        (FIX, "9392=10.01", 'O'),
        (FIX, "44=10.00001", 'X'),
        (FIX, "109=GSCO", 'L'),
        (FIX, "9140=W|59=3", 'V'),
        (FLITE, "18=R", 'D'),
        (FLITE, "111=100", 'O'),
        (FLITE, "59=4", 'N'),
    ];
    for (port, more, code) in cases {
        let answer = Rig::new().send(port, &enter_fix("A", 2, 200, &format!("{more}|44=10.05")));
        assert_eq!(answer, format!("35=8|11=A|150=8|39=8|151=0|58={code}"), "{more}");
    }
}

#[test]
fn flite_orders_are_fixed_and_may_be_mppo_iocs() {
    let mut rig = Rig::new();
    let entry = enter_fix("A", 2, 200, "44=10.05|9140=M");
    assert_eq!(rig.order_of(FLITE, &entry), Order { protocol: Protocol::Flite, ..MIDPOINT });
    let answer = rig.send(FLITE, &enter_fix("B", 2, 200, "44=10.05|9140=W|59=3"));
    assert_eq!(answer, "35=8|11=B|150=0|39=0|151=200; 35=8|11=B|150=4|39=4|151=0|58=I");
}

#[test]
fn fills_add_up_over_a_chain() {
    let mut rig = Rig::new();
    rig.send(FIX, &enter_fix("A", 1, 300, "44=10.05"));
    rig.send(OUCH42, &enter42("S1", b'S', 100, 1005, b'Y'));
    assert_eq!(rig.news(FIX), "35=8|11=A|150=1|39=1|32=100|31=10.0500|151=200|9882=A");
    rig.send(OUCH42, &enter42("S2", b'S', 100, 1008, b'Y'));
    let answers = rig.answers(FIX, &replace("A", "B", "38=200|44=10.08"));
    let tags = [37, 11, 41, 150, 38, 151, 14, 6, 17];
    assert_eq!(
        answers.iter().map(|message| brief_fix(&message[8..], &tags)).collect::<Vec<_>>(),
        [
            "37=1|11=B|41=A|150=5|38=200|151=100|14=100|6=10.0500|17=R4",
            "37=1|11=B|150=2|38=200|151=0|14=200|6=10.0650|17=2",
        ]
    );
    let late = rig.send(FIX, &fields("35=F|11=C|41=B|55=ZVZZT|54=1"));
    assert_eq!(late, "35=9|11=C|41=B|39=2|102=0");
}

#[test]
fn only_a_reduction_keeps_the_place_and_a_bad_replace_changes_nothing() {
    let mut rig = Rig::new();
    rig.send(FIX, &enter_fix("A", 1, 300, "44=10.05"));
    rig.send(OTHER, &enter42("LATER", b'B', 100, 1005, b'Y'));
    assert_eq!(rig.send(FIX, &replace("A", "B", "38=200")), "35=8|11=B|41=A|150=5|39=5|151=200");
    for (name, more, code) in [("C", "38=200|44=10.051", 'X'), ("D", "38=200|9140=N", 'V')] {
        let answer = rig.send(FIX, &replace("B", name, more));
        assert_eq!(answer, format!("35=9|11={name}|41=B|39=0|102=2|58={code}"));
    }
    rig.send(OUCH42, &enter42("S", b'S', 100, 1005, b'Y'));
    assert_eq!(rig.news(OTHER), "");
    rig.take(FIX);
    let cancelled = rig.send(FIX, &fields("35=F|11=E|41=B|55=ZVZZT|54=1"));
    assert_eq!(cancelled, "35=8|11=E|41=B|150=4|39=4|151=0|58=U");
    assert_eq!(rig.send(FIX, &enter_fix("E", 1, 300, "44=10.05")), "");
}

#[test]
fn flite_may_replace_the_display_and_cancels_with_no_name() {
    let mut rig = Rig::new();
    rig.send(FLITE, &enter_fix("A", 1, 300, "44=10.05|9140=Y"));
    let replaced = rig.send(FLITE, &replace("A", "B", "38=300|9140=N"));
    assert_eq!(replaced, "35=8|11=B|41=A|150=5|39=5|151=300");
    let cancelled = rig.send(FLITE, &fields("35=F|41=B|55=ZVZZT|54=1"));
    assert_eq!(cancelled, "35=8|11=B|41=B|150=4|39=4|151=0|58=U");
}

#[test]
fn a_purge_and_a_disconnect_cancel() {
    let mut rig = Rig::with("", "cancel_on_disconnect = true");
    rig.send(FIX, &enter_fix("A", 1, 100, "44=10.01|20107=7"));
    rig.send(FIX, &enter_fix("B", 1, 100, "44=10.01"));
    let purged = rig.send(FIX, &fields("35=PQ|11=P|22202=1|109=DAVE|20107=7"));
    assert_eq!(purged, "35=PR|11=P|22203=1; 35=8|11=A|150=4|39=4|151=0|58=U");
    assert_eq!(rig.send(FIX, &fields("35=PQ|11=Q|22202=1|109=ERIN")), "35=PR|11=Q|22203=0");
    assert_eq!(rig.send(FIX, &fields("35=PQ|11=R|22202=1|109=DAVEY")), "35=PR|11=R|22203=0");
    rig.apply(Input::Port(FIX, PortInput::Logout));
    assert_eq!(rig.news(FIX), "35=8|11=B|150=4|39=4|151=0|58=L");
}

#[test]
fn the_first_heartbeat_comes_a_whole_interval_after_the_logon() {
    let (mut rig, mut session) = (Rig::new(), FixSession::new("NQPX", FIX_MESSAGES));
    let time = utc_text(rig.utc_ns());
    session.receive(&framed(&format!("35=A|34=1|49=DAVE|52={time}|56=NQPX|98=0|108=30")), &mut rig);
    for (seconds, expected) in [(0, "35=A"), (29, ""), (1, "35=0")] {
        rig.wait_seconds(seconds);
        session.on_timer(&mut rig);
        assert_eq!(rig.news(FIX), expected);
    }
}

#[test]
fn a_symbols_suffix_may_come_apart_or_in_any_spelling() {
    let symbol_of = |tags: &str| {
        let mut rig = Rig::with("symbols = ['WXY', 'WXY-B', 'GOOGL']", "");
        let entry = fields(&format!("35=D|11=A|{tags}|54=1|38=100|40=2|44=9"));
        let report = rig.answers(FIX, &entry).remove(0);
        assert_eq!(brief_fix(&report[8..], &[55, 65]), tags);
        rig.exchange.state.tickets.values().next().map(|ticket| ticket.symbol)
    };
    for tags in ["55=WXY|65=PRB", "55=WXY.PRB|65=PRB", "55=WXY-B", "55=WXYpB"] {
        assert_eq!(symbol_of(tags), Some(1), "{tags}");
    }
    let others = ["55=WXY", "55=GOOG|65=L", "55=WXY|65=PRC", "55=WXY-B|65=WS"];
    assert_eq!(others.map(symbol_of), [Some(0), Some(2), None, None]);
}
