//! Midpoint Peg Post-Only: Rule 3301A(b)(6).

use midpeg_engine::Edition::{Y2015, Y2021};
use midpeg_engine::Protocol;

use crate::venue::{NONE, Terms, Venue, buy, sell};

#[test]
fn it_is_priced_at_the_midpoint_or_its_limit() {
    let mut v = Venue::new();
    assert_eq!(v.send(1, buy(100, NONE).mppo()), "rejected 1 price");
    v.rest(1, buy(100, 11.10).mppo());
    v.rest(2, buy(100, 11.02).mppo());
    assert_eq!(v.book(), "1 100@11.03; 2 100@11.02");
    assert_eq!(v.shown(1), None);
    v.quote(11.05, 11.05);
    assert_eq!(v.book(), "1 100@11.05; 2 100@11.02");
}

#[test]
fn it_takes_only_a_better_price() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.02).hidden());
    v.rest(2, sell(100, 11.03).hidden());
    assert_eq!(v.send(3, buy(200, 11.10).mppo()), "trade 3 100@11.02 1");
    assert_eq!(v.book(), "3 100@11.03; 2 100@11.03");
}

#[test]
fn a_crossed_nbbo_is_usable_only_in_2015() {
    for (edition, book) in [(Y2015, "1 100@11.03"), (Y2021, "")] {
        let mut v = Venue::under(edition);
        v.quote(11.00, NONE);
        assert_eq!(v.send(1, buy(100, 11.10).mppo()), "rejected 1 no_price");
        v.quote(11.04, 11.02);
        assert_eq!(v.send(1, buy(100, 11.10).mppo()) == "rejected 1 no_price", book.is_empty());
        assert_eq!(v.book(), book);
    }
}

#[test]
fn in_2015_any_locked_order_guards_it() {
    let mut v = Venue::under(Y2015);
    v.rest(1, sell(100, 11.03).hidden());
    v.rest(2, buy(200, 11.10).mppo());
    assert_eq!(v.send(3, sell(100, 11.03).ioc()), "cancelled 3 100 ioc");
    assert_eq!(v.send(3, sell(100, 11.02).ioc()), "trade 3 100@11.03 2");
}

#[test]
fn from_2021_only_a_displayed_price_guards_it() {
    let mut v = Venue::under(Y2021);
    v.rest(1, sell(100, 11.03).hidden());
    v.rest(2, buy(200, 11.10).mppo());
    assert_eq!(v.send(3, sell(100, 11.03).ioc()), "trade 3 100@11.03 2");
    assert_eq!(v.book(), "2 100@11.03; 1 100@11.03");
    let mut v = Venue::under(Y2021);
    v.rest(1, sell(100, 11.03));
    v.quote(11.03, 11.06);
    v.rest(2, buy(100, 11.10).mppo());
    assert_eq!(v.send(3, sell(100, 11.03).ioc()), "cancelled 3 100 ioc");
    assert_eq!(v.send(3, sell(100, 11.02).ioc()), "trade 3 100@11.03 2");
}

#[test]
fn it_must_be_priced_above_a_dollar() {
    let mut v = Venue::new();
    v.quote(1.00, 1.02);
    assert_eq!(v.send(1, buy(100, 1.00).mppo()), "rejected 1 dollar_or_less");
    v.rest(1, buy(100, 1.10).mppo());
    assert_eq!(v.quote(0.99, 1.01), "cancelled 1 100 dollar_or_less");
    assert_eq!(v.send(1, buy(100, 1.10).mppo()), "rejected 1 dollar_or_less");
}

#[test]
fn a_managed_one_stops_at_its_limit_and_resumes() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.04).mppo());
    v.quote(11.04, 11.08);
    assert_eq!(v.book(), "1 100@11.04");
    v.quote(11.00, 11.02);
    assert_eq!(v.book(), "1 100@11.01");
}

#[test]
fn losing_the_nbbo_cancels_in_2015_and_holds_later() {
    for (edition, events, book) in
        [(Y2015, "cancelled 1 100 no_price", ""), (Y2021, "", "1 100@11.03")]
    {
        let mut v = Venue::under(edition);
        v.rest(1, buy(100, 11.10).mppo());
        assert_eq!(v.quote(11.00, NONE), events);
        v.quote(11.00, 11.06);
        assert_eq!(v.book(), book);
    }
}

#[test]
fn a_fixed_one_is_cancelled_when_the_midpoint_falls() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.10).mppo().fixed());
    assert_eq!(v.quote(11.00, 11.08), "");
    assert_eq!(v.book(), "1 100@11.03");
    assert_eq!(v.quote(11.00, 11.05), "cancelled 1 100 midpoint_moved");
}

#[test]
fn its_attributes_are_limited() {
    let mut v = Venue::new();
    let order = buy(100, 11.10).mppo();
    for bad in [
        order.ioc(),
        order.ioc().by(Protocol::Rash),
        order.discretion(0.01),
        order.routable(),
        order.primary(0.0),
    ] {
        assert_eq!(v.send(1, bad), "rejected 1 attribute");
    }
    assert_eq!(v.send(1, order.ioc().by(Protocol::Flite)), "cancelled 1 100 ioc");
    v.rest(1, order.minimum(100));
}
