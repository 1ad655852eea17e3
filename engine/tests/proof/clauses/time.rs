//! Time in force, activation and halts: Rule 3301B(a).

use midpeg_engine::Edition::{Y2021, Y2023};
use midpeg_engine::TimeInForce::{Gtc, Gtmc, MarketDay, MarketGtc, Mioc, Until};
use midpeg_engine::{Action, Hours, Start, Time};

use crate::venue::{NONE, Terms, Venue, buy, sell};

#[test]
fn orders_are_accepted_in_system_hours() {
    let mut v = Venue::starting(Time::hms(7, 59, 59), |_| {});
    assert_eq!(v.send(1, buy(100, 11.00)), "rejected 1 closed");
    v.at(Time::hms(8, 0, 0));
    v.rest(1, buy(100, 11.00));
    assert_eq!(v.at(Time::hms(16, 59, 59)), "");
    assert_eq!(v.at(Time::hms(17, 0, 0)), "cancelled 1 100 expired");
    assert_eq!(v.send(1, buy(100, 11.00)), "rejected 1 closed");
    let mut v = Venue::starting(Time::hms(19, 0, 0), |settings| {
        settings.system_hours.close = Time::hms(20, 0, 0)
    });
    v.rest(1, buy(100, 11.00));
}

#[test]
fn a_trading_day_may_start_the_evening_before() {
    let mut v = Venue::starting(Time::hms(20, 59, 59), |settings| {
        settings.system_hours = Hours { open: Time::hms(21, 0, 0), close: Time::hms(20, 0, 0) }
    });
    assert_eq!(v.send(1, buy(100, 11.00)), "rejected 1 closed");
    v.at(Time::hms(21, 0, 0));
    v.rest(1, buy(200, 11.00));
    v.rest(2, buy(100, 10.00).lasting(Gtmc));
    v.rest(3, sell(100, 11.00).lasting(MarketDay));
    assert_eq!(v.at(Time::hms(24 + 9, 29, 59)), "");
    assert_eq!(v.at(Time::hms(24 + 9, 30, 0)), "trade 3 100@11.00 1");
    assert_eq!(v.at(Time::hms(24 + 16, 0, 0)), "cancelled 2 100 expired");
    assert_eq!(v.at(Time::hms(24 + 19, 59, 59)), "");
    assert_eq!(v.at(Time::hms(24 + 20, 0, 0)), "cancelled 1 100 expired");
}

#[test]
fn what_falls_due_happens_first() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.00).lasting(Until(Time::hms(10, 0, 1))));
    v.rest(2, buy(100, 11.00).lasting(Until(Time::hms(10, 0, 2))));
    v.now = Time::hms(10, 0, 2);
    let rows = v.rows(Action::New { id: 3, order: sell(100, 11.00) });
    let seen: Vec<_> = rows.iter().map(|row| (row.id, row.time)).collect();
    assert_eq!(seen, [(1, Time::hms(10, 0, 1)), (2, v.now), (3, v.now)]);
    v.now = Time::hms(9, 0, 0);
    assert_eq!(v.rows(Action::Cancel { id: 3 })[0].time, Time::hms(10, 0, 2));
}

#[test]
fn ioc_works_all_day_and_mioc_is_gone() {
    let mut v = Venue::new();
    assert_eq!(v.send(1, buy(100, 11.00).lasting(Mioc)), "rejected 1 attribute");
    v.at(Time::hms(16, 30, 0));
    assert_eq!(v.send(1, buy(100, 11.00).ioc()), "cancelled 1 100 ioc");
}

#[test]
fn gtmc_ends_at_the_close() {
    let mut v = Venue::starting(Time::hms(9, 0, 0), |_| {});
    v.rest(1, buy(100, 11.00).lasting(Gtmc));
    assert_eq!(v.book(), "1 100@11.00");
    assert_eq!(v.at(Time::hms(16, 0, 0)), "cancelled 1 100 expired");
    assert_eq!(v.send(1, buy(100, 11.00).lasting(Gtmc)), "rejected 1 closed");
}

#[test]
fn mday_waits_for_the_open() {
    let mut v = Venue::starting(Time::hms(9, 0, 0), |_| {});
    v.rest(1, buy(200, 11.03).lasting(MarketDay));
    v.rest(2, sell(100, 11.02));
    assert_eq!(v.at(Time::hms(9, 30, 0)), "trade 1 100@11.02 2");
    assert_eq!(v.at(Time::hms(16, 0, 0)), "cancelled 1 100 expired");
    assert_eq!(v.send(1, buy(100, 11.00).lasting(MarketDay)), "rejected 1 closed");
}

#[test]
fn shex_ends_at_its_time_or_with_the_day() {
    let mut v = Venue::new();
    assert_eq!(v.send(1, buy(100, 11.00).lasting(Until(v.now))), "rejected 1 closed");
    v.rest(1, buy(100, 11.00).lasting(Until(Time::hms(12, 0, 0))));
    v.rest(2, buy(100, 11.00).lasting(Until(Time::hms(36, 0, 0))));
    assert_eq!(v.at(Time::hms(12, 0, 0)), "cancelled 1 100 expired");
    assert_eq!(v.at(Time::hms(17, 0, 0)), "cancelled 2 100 expired");
}

#[test]
fn gtc_lasts_a_year() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.00).lasting(Gtc));
    v.rest(2, buy(100, 11.00).lasting(MarketGtc));
    v.rest(3, buy(100, 10.00).lasting(Gtc));
    v.at(Time::hms(20, 0, 0));
    assert_eq!(v.book(), "");
    assert_eq!(v.cancel(3), "cancelled 3 100 user");
    v.at(Time::hms(24 + 8, 0, 0));
    assert_eq!(v.book(), "1 100@11.00");
    v.at(Time::hms(365 * 24 + 9, 59, 59));
    assert_eq!(v.book(), "1 100@11.00; 2 100@11.00");
    assert_eq!(v.after_ms(1_000), "cancelled 1 100 expired; cancelled 2 100 expired");
}

#[test]
fn an_order_may_start_at_the_open_or_the_close() {
    let mut v = Venue::starting(Time::hms(9, 0, 0), |_| {});
    v.rest(1, buy(100, 11.03).starting(Start::Close));
    v.rest(2, buy(100, 11.03).starting(Start::Open).ioc());
    v.rest(3, sell(200, 11.03));
    assert_eq!(
        v.send(4, buy(100, 11.03).starting(Start::Close).lasting(Gtmc)),
        "rejected 4 attribute"
    );
    assert_eq!(v.at(Time::hms(9, 30, 0)), "trade 2 100@11.03 3");
    assert_eq!(v.at(Time::hms(16, 0, 0)), "trade 1 100@11.03 3");
}

#[test]
fn an_order_may_start_when_a_halt_ends() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.03));
    v.act(Action::Halt);
    assert_eq!(v.send(2, buy(100, 11.03)), "rejected 2 halted");
    v.rest(2, buy(100, 11.03).starting(Start::Resume));
    assert_eq!(v.act(Action::Resume), "trade 2 100@11.03 1");
}

#[test]
fn nothing_moves_in_a_halt() {
    let mut v = Venue::new();
    v.rest(1, buy(200, NONE).primary(0.0));
    v.rest(2, sell(100, 11.04).hidden());
    v.act(Action::Halt);
    assert_eq!(v.quote(11.04, 11.08), "");
    assert_eq!(v.replace(1, 300, NONE), "rejected 1 halted");
    assert_eq!(v.replace(1, 150, NONE), "replaced 1 150");
    assert_eq!(v.book(), "1 150@11.00; 2 100@11.04");
    assert_eq!(v.act(Action::Resume), "trade 1 100@11.04 2");
}

#[test]
fn a_halt_cancels_midpoint_orders_in_2023() {
    for (edition, on_halt, on_entry) in
        [(Y2021, "", ""), (Y2023, "cancelled 1 100 halt", "rejected 2 halted")]
    {
        let mut v = Venue::under(edition);
        v.rest(1, buy(100, NONE).midpoint());
        assert_eq!(v.act(Action::Halt), on_halt);
        assert_eq!(v.send(2, buy(100, NONE).midpoint().starting(Start::Resume)), on_entry);
    }
}

#[test]
fn an_input_may_end_market_hours_early() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).midpoint());
    v.rest(2, buy(100, 10.00).lasting(Gtmc));
    v.rest(3, buy(100, 10.01).lasting(MarketGtc));
    v.rest(4, buy(100, 10.02).starting(Start::Close));
    v.rest(5, buy(100, 10.03));
    assert_eq!(v.act(Action::CloseMarket), "cancelled 1 100 expired; cancelled 2 100 expired");
    assert_eq!(v.book(), "5 100@10.03; 4 100@10.02");
    assert_eq!(v.send(1, buy(100, NONE).midpoint()), "rejected 1 closed");
    v.at(Time(Time::DAY_NS + Time::hms(15, 0, 0).0));
    v.rest(1, buy(100, NONE).midpoint());
    assert_eq!(v.book(), "1 100@11.03; 3 100@10.01");
}
