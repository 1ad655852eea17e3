//! Shrinks a failing flow, and writes it out.

use std::fmt::Write;

use midpeg_engine::{
    Action, Command, Order, Price, Protocol, Settings, Side, Start, Thresholds, Time, TimeInForce,
};

use super::trial::Trial;

fn fault(settings: Settings, thresholds: Thresholds, commands: &[Command]) -> Option<String> {
    let mut trial = Trial::new(settings, thresholds);
    commands.iter().find_map(|command| trial.apply(command).err())
}

/// Removes ever shorter runs of commands, then single attributes, while the flow still `fails`.
fn shrink(mut commands: Vec<Command>, fails: impl Fn(&[Command]) -> bool) -> Vec<Command> {
    loop {
        let before = commands.clone();
        for run in [64, 16, 4, 2, 1] {
            for start in (0..commands.len()).step_by(run).rev() {
                let mut shorter = commands.clone();
                shorter.drain(start..(start + run).min(commands.len()));
                if fails(&shorter) {
                    commands = shorter;
                }
            }
        }
        for (n, simplify) in (0..commands.len()).flat_map(|n| SIMPLIFICATIONS.map(|s| (n, s))) {
            if let Some(Action::New { id, mut order }) = commands[n].action() {
                simplify(&mut order);
                let mut simpler = commands.clone();
                simpler[n] = Command::new(
                    commands[n].time(),
                    commands[n].symbol(),
                    Action::New { id, order },
                )
                .with_marking(commands[n].marking());
                if simpler != commands && fails(&simpler) {
                    commands = simpler;
                }
            }
        }
        if commands == before {
            return commands;
        }
    }
}

const SIMPLIFICATIONS: [fn(&mut Order); 13] = [
    |order| order.offset = Price::ZERO,
    |order| order.tif = TimeInForce::Day,
    |order| order.start = Start::Now,
    |order| order.protocol = Protocol::Fix,
    |order| order.min_qty = 0,
    |order| order.display_qty = 0,
    |order| order.discretion = None,
    |order| order.self_match = None,
    |order| order.firm = 0,
    |order| order.trade_now = false,
    |order| order.route = false,
    |order| order.iso = false,
    |order| order.attributable = false,
];

/// The fields in which an order differs from a plain one.
fn describe(order: &Order) -> String {
    let plain = Order { price: None, ..Order::limit(Side::Buy, 0, Price::ZERO) };
    let (plain, all) = (format!("{plain:?}"), format!("{order:?}"));
    let fields = all.split(", ").enumerate().filter(|&(n, field)| n == 0 || !plain.contains(field));
    fields.map(|(_, field)| field).collect::<Vec<_>>().join(", ")
}

pub(super) fn shrunk(settings: Settings, thresholds: Thresholds, commands: Vec<Command>) -> String {
    let commands = shrink(commands, |commands| fault(settings, thresholds, commands).is_some());
    let mut text = format!("{settings:?}\n{thresholds:?}\n");
    for command in &commands {
        let ms = command.time().time_of_day().0 / (Time::SECOND_NS / 1000);
        let (day, symbol) = (command.time().day(), command.symbol());
        let time = format!(
            "{}:{:02}:{:02}.{:03}",
            ms / 3_600_000,
            ms / 60_000 % 60,
            ms / 1000 % 60,
            ms % 1000
        );
        let action = match command.action() {
            Some(Action::New { id, order }) => {
                format!("New {id} {:?} {}", command.marking(), describe(&order))
            }
            other => other.map_or_else(String::new, |action| format!("{action:?}")),
        };
        writeln!(text, "day {day} {time} symbol {symbol}: {action}").unwrap();
    }
    text + &fault(settings, thresholds, &commands).unwrap_or_default()
}

#[test]
fn a_failing_flow_shrinks_to_the_commands_that_matter() {
    let cancel = |id| Command::new(Time(0), 0, Action::Cancel { id });
    let fails = |flow: &[Command]| flow.contains(&cancel(7)) && flow.contains(&cancel(150));
    assert_eq!(shrink((0..200).map(cancel).collect(), fails), [cancel(7), cancel(150)]);
}
