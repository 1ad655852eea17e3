//! An input held in memory, so that it can be run again and again with nothing read in between.

use anyhow::{Result, ensure};
use midpeg_engine::{Action, Command, Engine, Event, Settings, Time};
use midpeg_feed::Names;
use midpeg_front::output::{self, grouped};
use midpeg_front::{interrupt, read_all};
use midpeg_replay::internal::{Kind, Message, open_for_engine, tsc};
use midpeg_replay::{Input, Options};

/// About 7 GB.
const MOST_STEPS: usize = 100_000_000;

pub(crate) struct Script {
    pub(super) steps: Vec<Step>,
    pub(super) names: Names,
    pub(super) messages: u32,
    settings: Settings,
    /// The most events that a step gives.
    most_events: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) command: Command,
    /// That of the input's message, from 1; or 0 if it only sets the scene, and is not timed.
    pub(super) number: u32,
    /// A clock, for what falls due before that message.
    pub(super) is_timers: bool,
}

impl Step {
    pub(super) fn message(&self) -> Message {
        let message = Message::of(&self.command);
        if self.is_timers { Message { kind: Kind::Timers, ..message } } else { message }
    }
}

impl Script {
    /// Runs the input once as it is read, to learn where timers fall due.
    pub(crate) fn read(inputs: &[Input], options: &Options) -> Result<Script> {
        let mut feed = open_for_engine(inputs, options)?;
        let (settings, mut symbols) = options.venue.load(&feed)?;
        let names = feed.names().clone();
        let mut script = Script { steps: Vec::new(), names, messages: 0, settings, most_events: 0 };
        let (mut engine, window) = (Engine::new(settings), options.reading.window);
        let clock = |time| Command::new(time, 0, Action::Clock);
        read_all(&mut feed, options.shows_progress, |batch| {
            ensure!(
                script.steps.len() < MOST_STEPS,
                "the input has over {} messages, which are held in memory; narrow it with --symbols or --to",
                grouped(MOST_STEPS as u64)
            );
            for command in symbols.configure_new(&script.names, batch[0].time()) {
                script.add(&mut engine, Step { command, number: 0, is_timers: false });
            }
            for &command in batch {
                let time = command.time();
                let is_timed = window.is_none_or(|window| window.contains(time));
                script.messages += u32::from(is_timed);
                let number = if is_timed { script.messages } else { 0 };
                let opening = window.map_or(0, |it| time.0 - time.time_of_day().0 + it.open.0);
                if is_timed && engine.next_due().0 < opening {
                    let command = clock(Time(opening - 1));
                    script.add(&mut engine, Step { command, number: 0, is_timers: true });
                }
                if engine.next_due() <= time {
                    script.add(&mut engine, Step { command: clock(time), number, is_timers: true });
                }
                script.add(&mut engine, Step { command, number, is_timers: false });
            }
            Ok(())
        })?;
        output::warn_of(&feed);
        ensure!(script.messages > 0, "the input has no messages; check --symbols, --from and --to");
        Ok(script)
    }

    fn add(&mut self, engine: &mut Engine, step: Step) {
        let mut events = 0;
        engine.apply(&step.command, &mut |_| events += 1);
        self.most_events = self.most_events.max(events);
        self.steps.push(step);
    }

    /// One run, on a new engine and untouched memory. `take` must apply each step, which it is
    /// given with its place.
    pub(super) fn run(&self, mut take: impl FnMut(usize, &Step, &mut Run)) -> Result<()> {
        // Written to, so that no message pays for the first touch of this list.
        let events = vec![bytemuck::Zeroable::zeroed(); self.most_events];
        give_back_freed_memory();
        let mut run = Run { engine: Engine::new(self.settings), events };
        for (place, step) in self.steps.iter().enumerate() {
            if let Some(coming) = self.steps.get(place + Engine::PREFETCH_DISTANCE) {
                run.engine.prefetch(&coming.command);
            }
            take(place, step, &mut run);
            interrupt::check()?;
        }
        Ok(())
    }
}

pub(super) struct Run {
    pub(super) engine: Engine,
    /// Those of the last command.
    pub(super) events: Vec<Event>,
}

impl Run {
    /// Returns the counter before and after.
    #[inline(never)]
    pub(super) fn apply(&mut self, command: &Command) -> (u64, u64) {
        self.events.clear();
        let began = tsc::now();
        self.engine.apply(command, &mut self.events);
        (began, tsc::now())
    }
}

/// Otherwise later runs would get the pages of earlier ones, and be spared the faults that a real
/// run takes.
fn give_back_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it only returns free pages to the kernel.
    unsafe {
        libc::malloc_trim(0);
    }
}
