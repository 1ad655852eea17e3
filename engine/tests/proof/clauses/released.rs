//! The clauses as version 0.1 had them, under which its journals are replayed.

use midpeg_engine::{Action, Allocation, Edition, Revision, Settings};

use crate::venue::{NONE, Terms, Venue, buy, sell};

fn as_released(change: impl FnOnce(&mut Settings)) -> Venue {
    let mut v = Venue::with(change);
    v.act(Action::Revise(Revision::V1));
    v
}

#[test]
fn version_1_has_none_of_the_corrections() {
    let mut v = as_released(|_| {});
    v.rest(1, sell(100, 11.06));
    v.rest(2, buy(100, 11.08).post_only());
    v.rest(3, buy(100, 10.00).cmo().iso());

    let mut v = as_released(|_| {});
    v.rest(1, buy(100, 11.10).attributable());
    assert_eq!(v.book(), "1 100@11.06");

    let mut v = as_released(|_| {});
    v.rest(1, sell(100, NONE).primary(0.02).attributable());
    assert_eq!(v.send(2, buy(100, NONE).market(-0.02)), "trade 2 100@11.04 1");

    let mut v = as_released(|_| {});
    v.rest(1, sell(1_000, 11.05).showing(150));
    v.rest(2, sell(100, 11.05));
    v.send(3, buy(60, 11.05));
    assert_eq!(v.send(3, buy(250, 11.05)), "trade 3 100@11.05 2; trade 3 150@11.05 1");

    let mut v =
        as_released(|settings| settings.symbol_defaults.allocation = Allocation::PriceSetter);
    v.rest(1, sell(1_000, 11.05));
    v.rest(2, sell(4_000, 11.05));
    v.rest(3, sell(100, 11.04));
    v.send(4, buy(100, 11.04));
    assert_eq!(v.send(4, buy(1_000, 11.05)), "trade 4 400@11.05 1; trade 4 600@11.05 2");
    v.rest(5, buy(100, NONE).cmo());
    v.rest(6, buy(500, NONE).cmo());
    assert_eq!(v.send(4, sell(100, 11.02).ioc()), "trade 4 100@11.025 6");
}

#[test]
fn version_1_gives_2015_four_later_behaviours() {
    let mut v = as_released(|settings| settings.edition = Edition::Y2015);
    v.rest(1, sell(100, 11.03).hidden());
    v.rest(2, buy(50, 11.03).post_only());
    v.rest(3, buy(50, 11.02));
    v.rest(4, sell(100, NONE).midpoint());
    assert_eq!(v.book(), "2 50@11.03; 3 50@11.02; 1 100@11.03; 4 100@11.04");
    assert_eq!(v.quote(11.02, 11.01), "");
    assert_eq!(v.after_ms(1_000), "cancelled 4 100 no_price");
}

#[test]
fn orders_keep_their_places_through_a_revision() {
    let mut v = as_released(|_| {});
    v.rest(1, buy(100, 11.10).attributable());
    v.rest(2, buy(100, 11.10).hidden());
    assert_eq!(v.act(Action::Revise(Revision::V2)), "");
    v.rest(3, buy(100, 11.10).attributable());
    assert_eq!(v.book(), "1 100@11.06; 2 100@11.06; 3 100@11.05");
}

#[test]
fn a_sweep_was_repeated() {
    let mut v = Venue::new();
    v.act(Action::Revise(Revision::V2));
    v.rest(1, sell(100, 11.08));
    v.rest(2, buy(100, 10.99).iso());
    assert_eq!(v.replace(2, 100, 11.08), "replaced 2 100; trade 2 100@11.08 1");
}

#[test]
fn a_setters_reserve_spared_a_later_setter() {
    let mut v = Venue::with(|it| it.symbol_defaults.allocation = Allocation::PriceSetter);
    v.act(Action::Revise(Revision::V2));
    v.quote(10.90, 11.10);
    v.rest(1, sell(200, NONE).primary(0.0).showing(100));
    v.rest(2, buy(100, NONE).primary(0.02).hidden());
    v.rest(3, sell(100, 11.03).primary(0.0));
    v.rest(4, sell(900, 11.03).primary(0.0));
    v.rest(5, buy(100, NONE).primary(0.02).hidden());
    assert_eq!(v.quote(11.01, 11.02), "trade 2 100@11.02 1; trade 5 100@11.02 1");
    v.quote(11.01, 11.03);
    assert_eq!(v.send(6, buy(200, 11.03)), "trade 6 80@11.03 3; trade 6 120@11.03 4");
}
