//! An engine in a known state, and some commands to time against it again and again.

use std::hint::black_box;
use std::time::{Duration, Instant};

use midpeg_engine::{Action, Command, Engine, Event, EventKind, Settings, Time};

/// When a script's commands happen, unless they say otherwise.
pub(crate) const NOW: Time = Time::hms(10, 0, 0);

/// What a case does.
#[derive(Default)]
pub(crate) struct Script {
    /// Changes to the displayed book are reported, as they are for ITCH.
    pub(crate) reports_display: bool,
    /// Builds the book.
    pub(crate) setup: Vec<Command>,
    pub(crate) timed: Vec<Command>,
    /// Brings the book back to what `setup` built. With none, the book is built afresh.
    pub(crate) undo: Option<Vec<Command>>,
    /// The trades and cancels that `timed` must cause.
    pub(crate) trades: usize,
    pub(crate) cancels: usize,
}

/// A case at one size, ready to run.
pub struct Scene {
    script: Script,
    engine: Engine,
    /// The commands, or the orders, that a lap's time is divided by.
    pub units: usize,
}

/// One run of the timed commands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lap {
    /// How long they took.
    pub elapsed: Duration,
    trades: usize,
    cancels: usize,
}

impl Scene {
    pub(crate) fn new(script: Script, units: Option<usize>) -> Scene {
        let mut settings = Settings::default();
        settings.report_display = script.reports_display;
        let mut engine = Engine::new(settings);
        let built = run(&mut engine, &script.setup);
        assert_eq!((built.trades, built.cancels), (0, 0), "the setup lost orders");
        Scene { units: units.unwrap_or(script.timed.len()), script, engine }
    }

    /// Times the commands once, and restores the book.
    ///
    /// # Panics
    ///
    /// If they did not do what the case says, since the time would then be of something else.
    pub fn lap(&mut self) -> Lap {
        let Scene { script, engine, .. } = self;
        let live = engine.live_orders();
        let lap = timed(engine, &script.timed);
        assert_eq!((lap.trades, lap.cancels), (script.trades, script.cancels), "trades, cancels");
        if let Some(undo) = &script.undo {
            run(engine, undo);
        } else {
            if engine.now() == NOW {
                let everything = Action::MassCancel { firm: None, all_symbols: true };
                run(engine, &[Command::new(NOW, 0, everything)]);
            } else {
                *engine = Engine::new(*engine.settings());
            }
            run(engine, &script.setup);
        }
        assert_eq!(engine.live_orders(), live, "the book was not restored");
        lap
    }

    /// Nanoseconds for each unit: the median of the laps that fit in `budget`, and of at least one.
    pub fn ns_each(&mut self, budget: Duration) -> f64 {
        let (start, mut laps) = (Instant::now(), Vec::new());
        while laps.is_empty() || start.elapsed() < budget {
            laps.push(self.lap().elapsed);
        }
        laps.sort_unstable();
        laps[laps.len() / 2].as_nanos() as f64 / self.units as f64
    }
}

/// A frame of its own, for `valgrind --tool=callgrind --toggle-collect='*scene::timed*'`.
#[inline(never)]
fn timed(engine: &mut Engine, commands: &[Command]) -> Lap {
    black_box(run(engine, commands))
}

fn run(engine: &mut Engine, commands: &[Command]) -> Lap {
    let (mut lap, mut rejected) = (Lap::default(), None);
    let mut count = |event: Event| match black_box(&event).kind {
        EventKind::Trade => lap.trades += 1,
        EventKind::Cancelled => lap.cancels += 1,
        EventKind::Rejected => rejected = Some(event.reason),
        _ => {}
    };
    let start = Instant::now();
    for command in commands {
        engine.apply(command, &mut count);
    }
    let elapsed = start.elapsed();
    assert_eq!(rejected, None, "a command was rejected");
    Lap { elapsed, ..lap }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cases;

    #[test]
    fn every_case_does_what_it_says_on_every_lap() {
        for case in cases::all() {
            println!("{}", case.name);
            for size in [10, 150] {
                let mut scene = case.scene(size);
                assert!(scene.engine.live_orders() >= size, "{}", case.name);
                scene.lap();
                scene.lap();
            }
        }
    }

    #[test]
    fn each_timed_quote_moves_every_order() {
        for case in cases::all().filter(|case| case.name.starts_with("quote/")) {
            let Scene { script, mut engine, .. } = case.scene(10);
            let prices = |engine: &Engine| [1, 10].map(|id| engine.order(id).unwrap().ranked);
            for quote in &script.timed {
                let before = prices(&engine);
                run(&mut engine, &[*quote]);
                let after = prices(&engine);
                assert!(before[0] != after[0] && before[1] != after[1], "{}", case.name);
            }
        }
    }
}
