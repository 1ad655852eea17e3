//! Limit Order Protection, the short sale price test and price bands.

use midpeg_engine::{Action, Marking, Start, Time};

use crate::venue::{NONE, Terms, Venue, buy, dollars, sell};

fn protected() -> Venue {
    Venue::with(|settings| settings.limit_protection = true)
}

fn restricted() -> Venue {
    let mut v = Venue::new();
    v.act(Action::Restrict);
    v
}

#[test]
fn a_limit_far_through_the_nbbo_is_rejected() {
    let mut v = protected();
    v.rest(1, buy(100, 12.16));
    assert_eq!(v.send(2, buy(100, 12.17)), "rejected 2 limit_protection");
    assert_eq!(v.replace(1, 100, 12.17), "rejected 1 limit_protection");
    assert_eq!(v.send(2, buy(100, 12.17).midpoint()), "rejected 2 limit_protection");

    let mut v = protected();
    v.quote(NONE, NONE);
    v.rest(1, buy(200, 2.00));
    assert_eq!(v.send(2, sell(100, 1.49)), "rejected 2 limit_protection");
    assert_eq!(v.send(2, sell(100, 1.50)), "trade 2 100@2.00 1");
    Venue::new().rest(1, buy(100, 20.00));
}

#[test]
fn some_orders_are_exempt_from_limit_protection() {
    let mut v = protected();
    v.rest(1, buy(100, 20.00).primary(0.0));
    v.rest(2, buy(100, 20.00).market(-0.10));
    v.rest(3, buy(100, NONE).midpoint());
    assert_eq!(v.send(4, buy(100, 20.00).iso().ioc()), "cancelled 4 100 ioc");
    v.act(Action::Halt);
    v.rest(4, buy(100, 20.00).starting(Start::Resume));

    let mut v = protected();
    v.quote(11.00, NONE);
    v.rest(1, buy(100, 20.00));
}

#[test]
fn a_short_sale_is_held_a_tick_above_the_bid() {
    let order = sell(100, 10.90);
    for short in
        [order, order.hidden(), order.iso(), order.discretion(0.20), order.hidden().market(0.0)]
    {
        let mut v = restricted();
        v.rest(1, buy(200, 11.00));
        assert_eq!(v.short(2, short), "");
        assert_eq!(v.send_marked(3, sell(100, 11.00), Marking::ShortExempt), "trade 3 100@11.00 1");
        assert_eq!(v.book(), "1 100@11.00; 2 100@11.01");
    }
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.00));
    assert_eq!(v.short(2, order), "trade 2 100@11.00 1");
}

#[test]
fn a_short_midpoint_above_the_bid_stands() {
    let mut v = restricted();
    v.quote(11.00, 11.01);
    v.short(1, sell(100, NONE).midpoint());
    assert_eq!(v.book(), "1 100@11.005");
    v.quote(11.00, 11.00);
    assert_eq!(v.book(), "1 100@11.01");
}

#[test]
fn a_displayed_short_sale_stands_its_ground() {
    let mut v = restricted();
    v.short(1, sell(100, 11.02));
    v.quote(11.03, 11.06);
    assert_eq!(v.send(2, buy(100, 11.02)), "trade 2 100@11.02 1");

    let mut v = Venue::new();
    v.short(1, sell(100, 11.00).fixed());
    assert_eq!(v.book(), "1 100@11.00");
    v.act(Action::Restrict);
    assert_eq!(v.book(), "1 100@11.01");
}

#[test]
fn a_non_displayed_short_sale_moves_up_or_is_cancelled() {
    let mut v = restricted();
    v.short(1, sell(100, 11.02).hidden());
    v.short(2, sell(100, 11.02).hidden().fixed());
    v.short(3, sell(100, NONE).midpoint().fixed());
    assert_eq!(v.quote(11.02, 11.04), "cancelled 2 100 short_sale");
    assert_eq!(v.quote(11.03, 11.03), "cancelled 3 100 short_sale");
    assert_eq!(v.book(), "1 100@11.04");
}

#[test]
fn a_managed_short_sale_moves_back() {
    let mut v = restricted();
    for (id, order) in
        [(1, sell(100, 10.50)), (2, sell(100, 10.50).hidden()), (3, sell(100, 10.50).fixed())]
    {
        v.short(id, order);
    }
    v.quote(10.90, 11.06);
    assert_eq!(v.book(), "1 100@10.91; 2 100@10.91; 3 100@11.01");
    v.act(Action::Unrestrict);
    assert_eq!(v.book(), "1 100@10.90; 2 100@10.90; 3 100@11.01");
}

#[test]
fn a_short_sale_and_a_market_peg_chase_each_other_only_so_far() {
    let mut v = restricted();
    v.quote(1.00, 900_000.00);
    v.rest(1, buy(100, NONE).market(-0.02));
    v.short(2, sell(100, 2.00));
    assert_eq!(v.book(), "1 100@899989.97; 2 100@899989.99");
}

#[test]
fn an_order_is_held_to_its_band() {
    let mut v = Venue::new();
    v.bands(11.01, 11.025);
    v.rest(1, sell(100, 11.04));
    v.rest(2, buy(100, 11.05).discretion(0.10).iso());
    v.rest(3, buy(100, NONE).midpoint());
    assert_eq!(v.book(), "2 100@11.02; 3 100@11.02; 1 100@11.04");

    let mut v = Venue::new();
    v.rest(1, buy(100, 11.00));
    v.bands(11.01, NONE);
    assert_eq!(v.send(2, sell(100, 10.00).ioc()), "cancelled 2 100 ioc");
}

#[test]
fn resting_orders_move_to_a_new_band() {
    let mut v = Venue::new();
    let order = buy(100, 11.04);
    for (id, order) in
        [(1, order), (2, order.fixed()), (3, order.hidden().fixed()), (4, order.hidden())]
    {
        v.rest(id, order);
    }
    v.rest(5, buy(100, 11.01));
    v.bands(NONE, 11.01);
    assert_eq!(v.book(), "5 100@11.01; 1 100@11.01; 2 100@11.01; 3 100@11.01; 4 100@11.01");
    v.rest(6, sell(100, 11.03));
    assert_eq!(v.bands(NONE, 11.10), "trade 1 100@11.03 6");
    assert_eq!(v.book(), "4 100@11.04; 5 100@11.01; 2 100@11.01; 3 100@11.01");
}

#[test]
fn bands_bind_in_market_hours_only() {
    let mut v = Venue::starting(Time::hms(9, 0, 0), |_| {});
    v.bands(NONE, 11.01);
    v.rest(1, buy(100, 11.04));
    for (time, shown) in [((9, 29), 11.04), ((9, 30), 11.01), ((16, 0), 11.04)] {
        v.at(Time::hms(time.0, time.1, 0));
        assert_eq!(v.shown(1), Some(dollars(shown)));
    }
}
