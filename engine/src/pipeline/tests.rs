use super::*;
use crate::{Action, Command, Event, Order, Price, Quote, Settings, Side, Time};

/// Reports each command itself, which shows the order in which they were applied.
struct Echo;

impl Probe for Echo {
    type Sample = Command;

    fn around(&mut self, command: &Command, apply: impl FnOnce()) -> Option<Command> {
        apply();
        Some(*command)
    }
}

fn echoing(capacity: usize) -> Pipeline<Echo> {
    Pipeline::with_probe(Engine::new(Settings::default()), capacity, Echo)
}

fn at(ns: u64) -> Time {
    Time(Time::hms(10, 0, 0).0 + ns)
}

fn quote(ns: u64) -> Command {
    Command::new(at(ns), 0, Action::Quote(Quote::new(Price::cents(999), Price::cents(1001))))
}

fn order(ns: u64, id: u64) -> Command {
    let side = if id.is_multiple_of(3) { Side::Sell } else { Side::Buy };
    Command::new(at(ns), 0, Action::New { id, order: Order::limit(side, 100, Price::cents(1000)) })
}

fn poll(matcher: &mut Matcher<Echo>, output: &mut Output<Command>) -> Vec<Command> {
    let mut applied = Vec::new();
    matcher.poll();
    output.drain(|report| {
        if let Report::Sample { sample, .. } = report {
            applied.push(sample);
        }
    });
    applied
}

#[test]
fn lanes_merge_by_time_with_quotes_first_and_never_run_ahead() {
    let Pipeline { input, mut matcher, mut output } = echoing(64);
    let (mut orders, mut quotes) = input.split();
    orders.send(&[order(5, 1), order(9, 2)]).unwrap();
    assert_eq!(poll(&mut matcher, &mut output), []);
    quotes.send(&[quote(5)]).unwrap();
    assert_eq!(poll(&mut matcher, &mut output), [quote(5)], "another quote may come at 5");
    quotes.advance(at(6));
    assert_eq!(poll(&mut matcher, &mut output), [order(5, 1)]);
    quotes.send(&[quote(9), quote(10)]).unwrap();
    assert_eq!(poll(&mut matcher, &mut output), [quote(9), order(9, 2)]);
    drop(quotes);
    assert_eq!(poll(&mut matcher, &mut output), [], "another order may come at 9");
    drop(orders);
    assert_eq!(poll(&mut matcher, &mut output), [quote(10)]);
    assert!(matcher.is_finished());
}

#[test]
fn one_producers_commands_are_applied_at_once() {
    let Pipeline { mut input, mut matcher, mut output } = echoing(64);
    let last = [order(0, 4), quote(0)].map(|command| command.with_time(Time(u64::MAX)));
    for command in
        [order(1, 1), quote(1), quote(2), order(2, 2), quote(3), order(0, 3), last[0], last[1]]
    {
        input.send(&[command]).unwrap();
        assert_eq!(poll(&mut matcher, &mut output), [command]);
    }
}

#[test]
fn one_thread_feeds_and_drains_and_gets_the_events_of_a_direct_run() {
    // Many ties, and times that step back.
    let scatter = |n: u64| n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
    let command = |n: u64| {
        let ns = n / 4 + scatter(n) % 3;
        if scatter(n) % 5 < 3 { quote(ns) } else { order(ns, n) }
    };
    for (capacity, count) in [(1, 100), (16, 1_000), (1_024, 30_000)] {
        let commands: Vec<Command> = (0..count).map(command).collect();
        let (mut direct, mut expected) = (Engine::new(Settings::default()), Vec::new());
        for (number, command) in (0..).zip(&commands) {
            direct.apply(command, &mut |event: Event| expected.push((number, event)));
        }

        let Pipeline { mut input, matcher, mut output } = echoing(capacity);
        let matching = std::thread::spawn(|| matcher.run(Wait::Yield));
        let (mut events, mut echoed, mut progress) = (Vec::new(), Vec::new(), None);
        let mut read = |report| match report {
            Report::Event { command, event } => events.push((command, event)),
            Report::Sample { sample, .. } => echoed.push(sample),
            Report::Progress { applied, next_due } => progress = Some((applied, next_due)),
        };
        let mut rest = &commands[..];
        while !rest.is_empty() {
            let sent = input.send(&rest[..rest.len().min(37)]).unwrap();
            rest = &rest[sent..];
            if sent == 0 && output.drain(&mut read) == 0 {
                Wait::Yield.pause();
            }
        }
        drop(input);
        output.drain_to_end(Wait::Yield, read);
        assert!(echoed == commands && events == expected, "with rings of {capacity}");
        assert_eq!(progress, Some((count, direct.next_due())));
        assert_eq!(matching.join().unwrap().live_orders(), direct.live_orders());
    }
}

#[test]
fn dropping_the_output_stops_a_blocked_matcher_and_its_producer() {
    let Pipeline { mut input, matcher, output } = echoing(1);
    input.send(&[order(1, 1)]).unwrap();
    let matching = std::thread::spawn(|| matcher.run(Wait::Yield));
    drop(output);
    matching.join().unwrap();
    assert_eq!(input.send(&[order(2, 2)]), Err(Stopped));
}
