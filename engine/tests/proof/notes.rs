//! The notes on an order being explained. The simulator shows that taking them changes no event.

use midpeg_engine::{
    Action, Command, Edition, Engine, Event, EventSink, Happening, Note, Order, PassOver, Quote,
    Settings, Start, Time,
};

use crate::venue::{NONE, Terms, buy, dollars, sell};

#[derive(Default)]
struct Notes(Vec<Note>);

impl EventSink for Notes {
    fn event(&mut self, _: Event) {}

    fn note(&mut self, note: Note) {
        self.0.push(note);
    }
}

fn quote(bid: f64, ask: f64) -> Quote {
    Quote::new(dollars(bid), dollars(ask))
}

fn new(id: u64, order: Order) -> Action {
    Action::New { id, order }
}

/// The notes on order 1 that the last action causes.
fn last_notes(actions: &[Action]) -> Vec<Note> {
    let mut settings = Settings::default();
    (settings.edition, settings.explain, settings.initial_orders) = (Edition::Y2023, Some(1), 4);
    let (mut engine, mut notes) = (Engine::new(settings), Notes::default());
    for &action in [Action::Quote(quote(11.00, 11.06))].iter().chain(actions) {
        notes.0.clear();
        engine.apply(&Command::new(Time::hms(10, 0, 0), 0, action), &mut notes);
    }
    notes.0
}

fn happenings(actions: &[Action]) -> Vec<Happening> {
    last_notes(actions).iter().map(|note| note.what).collect()
}

#[test]
fn each_price_comes_with_the_nbbo_that_caused_it() {
    let notes = last_notes(&[new(1, sell(100, NONE).midpoint()), new(2, buy(100, 11.02))]);
    let (price, collar) = (dollars(11.04), Some(dollars(10.45)));
    let wanted = [
        Happening::Priced { wanted: price, ranked: price, collar },
        Happening::Posted { ranked: price, shown: None },
    ];
    let market = (quote(11.02, 11.06), quote(11.00, 11.06));
    assert!(
        notes
            .iter()
            .map(|note| (note.what, (note.nbbo, note.away)))
            .eq(wanted.map(|what| (what, market)))
    );
}

#[test]
fn a_cancel_and_a_rejection_come_with_the_nbbo() {
    for last in [Action::Cancel { id: 1 }, Action::Halt, new(1, buy(0, 11.00))] {
        let order = if matches!(last, Action::New { .. }) {
            buy(1, 1.0).ioc()
        } else {
            sell(100, NONE).midpoint()
        };
        let notes = last_notes(&[new(2, buy(100, 11.02)), new(1, order), last]);
        assert_eq!(
            notes.iter().map(|note| (note.what, note.nbbo)).collect::<Vec<_>>(),
            [(Happening::Ending, quote(11.02, 11.06))]
        );
    }
}

#[test]
fn a_pass_over_says_why() {
    let passed =
        |price, why| [Happening::PassedOver { taker: 3, maker: 1, price: dollars(price), why }];
    let wants_200 = new(1, sell(300, 11.02).hidden().minimum(200));
    assert_eq!(
        happenings(&[wants_200, new(3, buy(199, 11.02).ioc())]),
        passed(11.02, PassOver::Minimum)
    );
    let crossed = [wants_200, new(2, buy(50, 11.04)), new(3, buy(200, 11.03).ioc())];
    assert_eq!(happenings(&crossed), passed(11.02, PassOver::Crossed));
    let guarded =
        [new(2, sell(10, 11.03)), new(1, buy(100, 11.10).mppo()), new(3, sell(100, 11.03).ioc())];
    assert_eq!(happenings(&guarded), passed(11.03, PassOver::Guarded));
    // A taker that is filled first never reaches it, and other orders' affairs are not told.
    assert_eq!(happenings(&[wants_200, new(2, sell(100, 11.02)), new(3, buy(100, 11.02))]), []);
    assert_eq!(
        happenings(&[
            new(1, buy(1, 1.00)),
            new(2, sell(300, 11.02).hidden().minimum(200)),
            new(3, buy(1, 11.02))
        ]),
        []
    );
}

#[test]
fn what_writes_no_event_is_noted() {
    let aside = happenings(&[new(1, buy(100, NONE).cmo()), new(2, sell(200, 11.02))]);
    assert_eq!(aside[0], Happening::SteppedAside { taker: 2, maker: 1 });
    let unmet =
        happenings(&[new(2, sell(100, 11.02)), new(1, buy(300, 11.02).hidden().minimum(200))]);
    assert_eq!(unmet[1], Happening::MinimumUnmet { available: 100, minimum: 200 });
    let held = happenings(&[new(1, buy(100, NONE).midpoint()), Action::Quote(Quote::default())]);
    assert_eq!(held, [Happening::Held { until: Time::hms(10, 0, 1) }]);
    assert_eq!(happenings(&[new(1, buy(100, 11.00).starting(Start::Close))]), [Happening::Waiting]);
    let dropped = happenings(&[new(1, buy(100, 11.10)), Action::Quote(quote(11.00, 11.04))]);
    assert_eq!(dropped, [Happening::DroppedToShown { price: dollars(11.05) }]);
    let refilled = happenings(&[new(1, buy(500, 11.01).showing(100)), new(2, sell(10, 11.01))]);
    assert_eq!(
        refilled,
        [Happening::Trading { trade_now: false }, Happening::Refilled { qty: 100 }]
    );
    let taken = happenings(&[
        new(1, sell(100, 11.03).hidden().trade_now()),
        new(2, buy(100, 11.10).mppo()),
    ]);
    assert_eq!(taken, [Happening::Trading { trade_now: true }]);
}

#[test]
fn a_cancel_in_a_halt_has_the_nbbo_of_that_moment() {
    let later = quote(11.01, 11.07);
    let notes = last_notes(&[
        new(1, buy(100, 10.90)),
        Action::Halt,
        Action::Quote(later),
        Action::Cancel { id: 1 },
    ]);
    let noted: Vec<_> = notes.iter().map(|note| (note.what, note.nbbo)).collect();
    assert_eq!(noted, [(Happening::Ending, later)]);
}

#[test]
fn a_band_and_the_short_sale_test_are_noted() {
    let band = Action::Bands { lower: None, upper: Some(dollars(11.01)) };
    let held = Happening::HeldToBand { unheld: dollars(11.03), band: dollars(11.01) };
    let is_noted = |notes: Vec<Note>| notes.iter().any(|note| note.what == held);
    assert!(is_noted(last_notes(&[new(1, buy(100, NONE).midpoint()), band])));
    assert!(!is_noted(last_notes(&[band, new(1, buy(100, 11.01))])));

    let mut settings = Settings::default();
    settings.explain = Some(1);
    let (mut engine, mut notes) = (Engine::new(settings), Notes::default());
    for action in [Action::Quote(quote(11.00, 11.06)), Action::Restrict, new(1, sell(100, 10.90))] {
        let command = Command::new(Time::hms(10, 0, 0), 0, action);
        engine.apply(&command.with_marking(midpeg_engine::Marking::Short), &mut notes);
    }
    let held = Happening::HeldAboveBid { unheld: dollars(10.90), bid: dollars(11.00) };
    assert_eq!(notes.0[1].what, held);
}
