//! Contra Midpoint Only, alone and with Post-Only: Rules 3301A(b)(7) and (8).

use midpeg_engine::Edition::{Y2015, Y2021};
use midpeg_engine::Protocol;

use crate::venue::{NONE, Terms, Venue, buy, sell};

#[test]
fn it_exists_only_in_2023() {
    for edition in [Y2015, Y2021] {
        let mut v = Venue::under(edition);
        assert_eq!(v.send(1, buy(100, 11.10).cmo()), "rejected 1 edition");
        assert_eq!(v.send(1, buy(100, 11.10).cmo_po()), "rejected 1 edition");
    }
}

#[test]
fn it_steps_aside_from_a_larger_displayed_order() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).cmo());
    v.rest(2, sell(101, 11.02));
    assert_eq!(v.book(), "1 100@11.01; 2 101@11.02");
}

#[test]
fn a_non_displayed_order_must_want_the_far_side() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).cmo());
    assert_eq!(v.send(2, sell(200, 11.00).hidden().ioc()), "cancelled 2 200 ioc");
    assert_eq!(
        v.send(2, sell(200, 11.01).hidden().ioc()),
        "trade 2 100@11.03 1; cancelled 2 100 ioc"
    );
}

#[test]
fn otherwise_it_trades() {
    for (limit, taker, trade) in [
        (NONE, sell(100, 11.00), "trade 2 100@11.03 1"),
        (NONE, sell(200, 11.03), "trade 2 100@11.03 1"),
        (11.02, sell(200, 11.01), "trade 2 100@11.02 1"),
    ] {
        let mut v = Venue::new();
        v.rest(1, buy(100, limit).cmo());
        assert_eq!(v.send(2, taker), trade);
    }
}

#[test]
fn discretion_does_not_move_it() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).cmo());
    assert_eq!(v.send(2, sell(200, 11.04).discretion(0.04)), "trade 2 100@11.03 1");
}

#[test]
fn it_re_enters_as_a_new_order() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).cmo());
    v.rest(2, buy(900, NONE).midpoint().minimum(900));
    v.rest(3, sell(200, 11.02));
    assert_eq!(v.book(), "2 900@11.01; 1 100@11.01; 3 200@11.02");
}

#[test]
fn a_fixed_one_that_finds_no_midpoint_is_cancelled() {
    let mut v = Venue::new();
    v.quote(NONE, 11.06);
    v.rest(1, buy(100, 11.00));
    v.rest(2, buy(50, NONE).cmo().fixed());
    assert_eq!(v.send(3, sell(100, 11.00)), "trade 3 100@11.00 1; cancelled 2 50 no_price");
}

#[test]
fn its_attributes_are_limited() {
    let mut v = Venue::new();
    assert_eq!(v.send(1, buy(100, NONE).cmo().routable()), "rejected 1 attribute");
    v.rest(1, buy(100, NONE).cmo().minimum(100).trade_now().discretion(0.01));
    assert_eq!(v.cancel(1), "cancelled 1 100 user");
}

#[test]
fn cmo_po_is_both_types() {
    let mut v = Venue::new();
    assert_eq!(v.send(1, buy(100, 1.00).cmo_po()), "rejected 1 dollar_or_less");
    v.rest(1, sell(100, 11.03).hidden());
    v.rest(2, buy(100, 11.10).cmo_po());
    assert_eq!(v.send(3, sell(200, 11.00).ioc()), "cancelled 3 200 ioc");
    assert_eq!(v.book(), "2 100@11.03; 1 100@11.03");
}

#[test]
fn cmo_po_attributes_are_limited() {
    let mut v = Venue::new();
    let order = buy(100, 11.10).cmo_po();
    for bad in [order.ioc(), order.discretion(0.01), order.routable()] {
        assert_eq!(v.send(1, bad), "rejected 1 attribute");
    }
    for port in [Protocol::Ouch, Protocol::Rash, Protocol::Flite] {
        assert_eq!(v.send(1, order.ioc().by(port)), "cancelled 1 100 ioc");
    }
}

#[test]
fn no_midpoint_type_may_be_iso_or_attributable() {
    let order = buy(100, 11.10);
    for order in [order.mppo(), order.cmo(), order.cmo_po()] {
        let mut v = Venue::new();
        assert_eq!(v.send(1, order.iso()), "rejected 1 attribute");
        assert_eq!(v.send(1, order.attributable()), "rejected 1 attribute");
    }
}
