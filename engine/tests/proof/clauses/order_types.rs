//! Price to Comply, Non-Displayed and Post-Only orders.

use midpeg_engine::Edition::Y2015;
use midpeg_engine::Tick;
use midpeg_engine::TimeInForce::FillOrKill;

use crate::venue::{NONE, Terms, Venue, buy, dollars, sell};

#[test]
fn a_limit_order_that_would_lock_shows_a_tick_behind() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.06).hidden());
    v.rest(2, buy(100, 11.10));
    assert_eq!(v.shown(2), Some(dollars(11.05)));
    assert_eq!(v.book(), "1 100@11.06; 2 100@11.06");
}

#[test]
fn a_managed_limit_order_moves_up_and_a_fixed_one_stays() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.08).fixed());
    v.rest(2, buy(100, 11.08));
    v.quote(11.00, 11.07);
    assert_eq!(v.book(), "2 100@11.07; 1 100@11.06");
    v.quote(11.00, 11.20);
    assert_eq!(v.book(), "2 100@11.08; 1 100@11.06");
}

#[test]
fn an_order_shown_behind_drops_to_its_shown_price() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.10));
    v.rest(2, buy(100, 11.05));
    v.quote(11.00, 11.03);
    assert_eq!(v.book(), "2 100@11.05; 1 100@11.05");
}

#[test]
fn a_bid_with_no_price_to_show_is_cancelled() {
    let mut v = Venue::new();
    v.quote(NONE, 0.0001);
    assert_eq!(v.send(1, buy(100, 0.0001)), "cancelled 1 100 no_price");
}

#[test]
fn a_managed_hidden_order_follows_the_away_quote() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.08).hidden());
    v.quote(11.00, 11.04);
    assert_eq!(v.book(), "1 100@11.04");
    v.quote(11.00, 11.10);
    assert_eq!(v.book(), "1 100@11.08");
}

#[test]
fn a_fixed_hidden_order_is_cancelled_when_crossed() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.08).hidden().fixed());
    v.quote(11.00, 11.10);
    assert_eq!(v.book(), "1 100@11.06");
    assert_eq!(v.quote(11.00, 11.06), "");
    assert_eq!(v.quote(11.00, 11.05), "cancelled 1 100 crossed_by_away");
}

#[test]
fn post_only_takes_only_a_cent_better_than_its_limit() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.02).hidden());
    v.rest(2, sell(100, 11.03).hidden());
    assert_eq!(v.send(3, buy(200, 11.03).post_only()), "trade 3 100@11.02 1");
    assert_eq!(v.book(), "3 100@11.03; 2 100@11.03");

    let mut v = Venue::new();
    v.rest(1, sell(100, 11.06));
    assert_eq!(v.send(2, buy(100, 11.08).post_only()), "trade 2 100@11.06 1");

    let mut v = Venue::with(|settings| settings.symbol_defaults.tick = Tick::HalfPenny);
    v.rest(1, sell(100, 11.02));
    v.rest(2, buy(100, 11.025).post_only());
    assert_eq!(v.book(), "2 100@11.015; 1 100@11.02");

    for (offer, limit, events) in [(0.9998, 0.9999, "trade 2 100@0.9998 1"), (0.9999, 1.00, "")] {
        let mut v = Venue::new();
        v.quote(0.50, 2.00);
        v.rest(1, sell(100, offer));
        assert_eq!(v.send(2, buy(100, limit).post_only()), events);
    }
}

#[test]
fn in_2015_post_only_steps_behind_any_ranked_price() {
    for (offer, ranked) in
        [(sell(100, 11.03).hidden(), "11.02"), (sell(100, NONE).midpoint(), "11.02")]
    {
        let mut v = Venue::under(Y2015);
        v.quote(11.00, 11.05);
        v.rest(1, offer);
        v.rest(2, buy(100, 11.03).post_only());
        assert!(v.book().starts_with(&format!("2 100@{ranked};")));
    }
}

#[test]
fn an_attributable_order_ranks_where_it_shows() {
    for order in [buy(100, 11.10), buy(100, 11.10).post_only()] {
        let mut v = Venue::new();
        v.rest(1, sell(100, 11.06).hidden());
        v.rest(2, order.attributable());
        assert_eq!(v.book(), "2 100@11.05; 1 100@11.06");
        assert_eq!(v.send(3, sell(100, 11.05).ioc()), "trade 3 100@11.05 2");
    }
    for order in
        [buy(100, 11.06).discretion(0.01), buy(100, 11.06).routable(), buy(100, 11.06).ioc()]
    {
        let mut v = Venue::new();
        v.rest(1, sell(100, 11.06).hidden());
        assert_eq!(v.send(2, order.attributable()), "trade 2 100@11.06 1");
    }
}

#[test]
fn post_only_steps_behind_a_shown_price() {
    let mut v = Venue::new();
    v.rest(1, sell(10, 11.03));
    v.rest(2, buy(100, 11.03).post_only());
    v.cancel(1);
    assert_eq!(v.book(), "2 100@11.02");
}

#[test]
fn post_only_takes_no_other_attributes() {
    let mut v = Venue::new();
    let order = buy(100, 11.01).post_only();
    for bad in [
        order.primary(0.0),
        order.minimum(100),
        order.discretion(0.01),
        order.routable(),
        order.lasting(FillOrKill),
    ] {
        assert_eq!(v.send(1, bad), "rejected 1 attribute");
    }
}

#[test]
fn an_ioc_order_counts_as_non_displayed() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.02).post_only());
    v.rest(3, sell(300, 11.02).hidden().minimum(300));
    assert_eq!(v.send(4, buy(300, NONE).primary(0.0).ioc()), "trade 4 300@11.02 3");
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).cmo());
    assert_eq!(v.send(2, sell(200, 11.02).ioc()), "trade 2 100@11.03 1; cancelled 2 100 ioc");
}
