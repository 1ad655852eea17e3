//! The book and the events around a message.

use std::collections::BTreeSet;
use std::io::Write;

use anyhow::{Result, ensure};
use midpeg_engine::{Action, Command, Event, EventKind, Price, Reason, SymbolId};
use midpeg_feed::Names;
use midpeg_feed::text::format_time;
use midpeg_front::output::grouped;

use super::script::{Run, Script, Step};
use crate::depth::Book;

/// The messages shown on each side of the one asked for, and the most events shown for each.
const NEIGHBOURS: usize = 3;
const MOST_EVENTS: usize = 12;
const LEVELS: usize = 5;

/// What is written about one message.
struct Scene {
    number: u32,
    symbol: SymbolId,
    /// The places of the steps that it shows: the message's own, and its neighbours in the symbol.
    places: BTreeSet<usize>,
    text: Vec<u8>,
}

impl Scene {
    fn new(script: &Script, number: u32) -> Result<Scene> {
        let (steps, most) = (&script.steps, grouped(script.messages.into()));
        ensure!(
            (1..=script.messages).contains(&number),
            "--show {number}: the input has {most} messages"
        );
        let last = steps.iter().rposition(|step| step.number == number).unwrap_or(0);
        let first = last - usize::from(last > 0 && steps[last - 1].number == number);
        let symbol = steps[last].command.symbol();
        let is_near = |&place: &usize| {
            let Step { command, number, is_timers } = steps[place];
            command.symbol() == symbol && number > 0 && !is_timers
        };
        let before = (0..first).rev().filter(is_near).take(NEIGHBOURS);
        let after = (last + 1..steps.len()).filter(is_near).take(NEIGHBOURS);
        let places = before.chain(first..=last).chain(after).collect();
        Ok(Scene { number, symbol, places, text: Vec::new() })
    }

    fn add_book(&mut self, when: &str, run: &Run, names: &Names) -> Result<()> {
        let (name, live) = (names.symbol(self.symbol), grouped(run.engine.live_orders() as u64));
        let name_text = name.escape_debug();
        writeln!(
            self.text,
            "\n{name_text} {when}, with {live} orders live in all symbols, displayed or not"
        )?;
        Book::of(&run.engine, self.symbol, name, LEVELS).write_table(&mut self.text)?;
        Ok(writeln!(self.text)?)
    }

    fn add_step(&mut self, step: &Step, events: &[Event], names: &Names) -> Result<()> {
        let mark = if step.number == self.number { '>' } else { ' ' };
        let what = if step.is_timers { "timers".into() } else { words(&step.command, names) };
        let time = format_time(step.command.time());
        writeln!(self.text, "{mark} {}  {time}  {what}", step.number)?;
        for event in events.iter().take(MOST_EVENTS) {
            writeln!(self.text, "      {}", event_words(event, self.symbol, names))?;
        }
        if events.len() > MOST_EVENTS {
            writeln!(self.text, "      and {} more", grouped((events.len() - MOST_EVENTS) as u64))?;
        }
        Ok(())
    }

    fn holds(&self, place: usize) -> bool {
        self.places.contains(&place)
    }
}

pub(crate) fn show(script: &Script, numbers: &[u32], out: &mut impl Write) -> Result<()> {
    let scenes = numbers.iter().map(|&number| Scene::new(script, number));
    let mut scenes = scenes.collect::<Result<Vec<_>>>()?;
    let places: BTreeSet<usize> = scenes.iter().flat_map(|scene| scene.places.clone()).collect();
    let (mut places, mut written, names) = (places.into_iter().peekable(), Ok(()), &script.names);
    let mut take = |place: usize, step: &Step, run: &mut Run| -> Result<()> {
        let is_first = place == 0 || script.steps[place - 1].number != step.number;
        for scene in scenes.iter_mut().filter(|scene| scene.number == step.number && is_first) {
            scene.add_book("before", run, names)?;
        }
        if numbers.contains(&step.number) {
            shown_message(run, &step.command);
        } else {
            run.apply(&step.command);
        }
        for scene in scenes.iter_mut().filter(|scene| scene.holds(place)) {
            scene.add_step(step, &run.events, names)?;
            if scene.number == step.number && !step.is_timers {
                scene.add_book("after", run, names)?;
            }
        }
        Ok(())
    };
    script.run(|place, step, run| {
        if places.next_if_eq(&place).is_some() && written.is_ok() {
            written = take(place, step, run);
        } else {
            run.apply(&step.command);
        }
    })?;
    written?;
    for (index, scene) in scenes.iter().enumerate() {
        writeln!(out, "{}Around message {}\n", if index > 0 { "\n" } else { "" }, scene.number)?;
        out.write_all(&scene.text)?;
    }
    Ok(())
}

/// `perf/flamegraph --tail` counts only what runs within the function of this name.
#[inline(never)]
fn shown_message(run: &mut Run, command: &Command) {
    std::hint::black_box(run.apply(command));
}

fn words(command: &Command, names: &Names) -> String {
    let id = |id| names.id_text(id).escape_debug().to_string();
    let dollars = |price: Option<Price>| price.map_or("-".into(), |price| price.to_string());
    match command.action() {
        Some(Action::Quote(quote)) => {
            format!("quote {} {}", dollars(quote.bid), dollars(quote.ask))
        }
        Some(Action::New { id: new, order }) => {
            let peg = order.peg.map(|peg| format!(", {peg:?} peg")).unwrap_or_default();
            let limit = order.price.map(|price| format!(" at {price}")).unwrap_or_default();
            let (side, qty, kind, tif) = (order.side, order.qty, order.order_type, order.tif);
            let terms = format!("{side:?} {qty}{limit}, {kind:?}{peg}, {tif:?}");
            format!("new {}: {}", id(new), terms.to_lowercase())
        }
        Some(Action::Cancel { id: old }) => format!("cancel {}", id(old)),
        Some(Action::Reduce { id: old, qty }) => format!("reduce {} by {qty}", id(old)),
        Some(Action::Trim { id: old, qty }) => format!("trim {} by {qty}", id(old)),
        Some(Action::Replace { id: old, qty, price }) => {
            let qty = qty.map_or("-".into(), |qty| qty.to_string());
            format!("replace {}: {qty} at {}", id(old), dollars(price))
        }
        Some(other) => format!("{other:?}").to_lowercase(),
        None => "malformed".into(),
    }
}

fn event_words(event: &Event, shown: SymbolId, names: &Names) -> String {
    let Event { kind, qty, price, reason, symbol, .. } = *event;
    let mut text = format!("{} {} {qty}", kind.name(), names.id_text(event.id));
    if kind == EventKind::Trade {
        text += &format!(" at {price} with {}", names.id_text(event.contra));
    }
    if reason != Reason::None {
        text += &format!(" ({})", reason.name());
    }
    if symbol != shown {
        text += &format!(" in {}", names.symbol(symbol));
    }
    text.escape_debug().to_string()
}
