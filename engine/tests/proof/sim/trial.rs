//! The engine and the model side by side.

use std::panic::{AssertUnwindSafe, catch_unwind};

use midpeg_engine::{Action, Command, Engine, Event, EventKind, Settings, Side, Thresholds};

use super::ledger::Ledger;
use super::subscriber::Subscriber;
use crate::model::{Model, Place, Row, in_order, price};

pub(crate) struct Trial {
    pub(crate) engine: Engine,
    pub(crate) model: Model,
    ledger: Ledger,
    subscriber: Subscriber,
}

impl Trial {
    pub(crate) fn new(settings: Settings, thresholds: Thresholds) -> Trial {
        Trial {
            engine: Engine::with_thresholds(settings, thresholds),
            model: Model::new(settings),
            ledger: Ledger::default(),
            subscriber: Subscriber::default(),
        }
    }

    /// The events of one command, if the two agree on them and every invariant holds.
    pub(crate) fn apply(&mut self, command: &Command) -> Result<Vec<Row>, String> {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.compare(command)));
        outcome.unwrap_or_else(|_| Err("a panic".to_owned()))
    }

    fn compare(&mut self, command: &Command) -> Result<Vec<Row>, String> {
        // Tying the restore to a command keeps it in place while a failing flow shrinks.
        if command.action() == Some(Action::Clock) {
            let saved = postcard::to_allocvec(&self.engine).map_err(|error| error.to_string())?;
            self.engine = postcard::from_bytes(&saved).map_err(|error| error.to_string())?;
        }
        let events = self.ledger.apply(&mut self.engine, command)?;
        let is_display = |e: &&Event| matches!(e.kind, EventKind::Shown | EventKind::Unshown);
        let rows: Vec<Row> = events.iter().filter(|e| !is_display(e)).map(Row::from).collect();
        let (got, wanted) = (in_order(rows.clone()), in_order(self.model.apply(command)));
        if got != wanted {
            let list =
                |rows: &[Row]| rows.iter().map(|row| format!("  {row}\n")).collect::<String>();
            let first = got.iter().zip(&wanted).find(|(got, wanted)| got != wanted);
            let (got, wanted) = (list(&got), list(&wanted));
            return Err(format!("the engine gives\n{got}the model gives\n{wanted}{first:?}"));
        }
        self.compare_books()?;
        if self.engine.settings().report_display {
            events.iter().try_for_each(|event| self.subscriber.hear(event))?;
            self.compare_feed()?;
        }
        Ok(rows)
    }

    /// Each shown part must be on the feed, in its place in line, unless ITCH cannot carry its price.
    fn compare_feed(&self) -> Result<(), String> {
        for (&symbol, book) in &self.model.books {
            for side in [Side::Buy, Side::Sell] {
                let mut wanted = book.displayed(side);
                wanted.retain(|(price, _)| price.0 <= u32::MAX.into());
                let got = self.subscriber.book(symbol, side);
                if got != wanted {
                    return Err(format!("the feed shows {got:?}; the model has {wanted:?}"));
                }
            }
        }
        Ok(())
    }

    /// A peg that moves writes no event, so the prices are compared too.
    fn compare_books(&self) -> Result<(), String> {
        for (&symbol, book) in &self.model.books {
            for o in &book.orders {
                let at = (o.place == Place::Resting).then_some(o.at);
                let shown = at.and_then(|at| at.shown).map(price);
                let wanted = (at.map(|at| price(at.ranked)), shown, shown.map_or(0, |_| o.showing));
                let got = self.engine.order(o.id).map(|o| (o.ranked, o.shown, o.shown_qty));
                if got != Some(wanted) {
                    return Err(format!("order {} is at {got:?}; the model has {wanted:?}", o.id));
                }
            }
            let (got, wanted) = (self.engine.nbbo(symbol), book.nbbo());
            if got != wanted {
                return Err(format!("the NBBO is {got:?}; the model has {wanted:?}"));
            }
        }
        Ok(())
    }
}
