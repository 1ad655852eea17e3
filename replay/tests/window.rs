//! A window of a journal or an order feed is that part of the whole run, under any settings.

use std::time::Duration;

use midpeg_engine::{Action, Command, Edition, Event, Hours, Price, Time};
use midpeg_feed::generate::{Flow, Generator};
use midpeg_feed::{CaptureWriter, ids};
use midpeg_replay::{Input, Options, Venue, replay};

const FIRST_DAY: u64 = 20_000;

/// Generated flow under a journal's ids, with halts, bands and short sale tests strewn in.
fn journal(seed: u64, days: u64) -> Input {
    let (mut flow, mut rng) = (Flow::default(), fastrand::Rng::with_seed(seed));
    (flow.messages, flow.symbols, flow.live_orders) = (1_500, 2, 60);
    let mut writer = CaptureWriter::new(Vec::new(), &flow.names(), None);
    for day in FIRST_DAY..FIRST_DAY + days {
        flow.seed = rng.u64(..);
        for command in Generator::new(flow) {
            let mut command = command.with_time(Time(command.time().0 + day * Time::DAY_NS));
            if ids::is_own(ids::named_by(&command)) {
                bytemuck::cast_mut::<_, [u64; 7]>(&mut command)[1] &= u64::MAX >> 1;
            }
            let near = |cents| Some(Price(command.quote()?.bid?.0 + Price::cents(cents).0));
            let state = match rng.u8(..200) {
                0 => Some(Action::Halt),
                1..=8 => Some(Action::Resume),
                9 => Some(Action::Restrict),
                10 => Some(Action::Unrestrict),
                11..=13 => Some(Action::Bands { lower: near(-3), upper: near(3) }),
                _ => None,
            };
            let state = state.map(|state| Command::new(command.time(), command.symbol(), state));
            writer.write(&Vec::from_iter([command].into_iter().chain(state))).unwrap();
        }
    }
    Input::bytes("journal.mpc", writer.finish().unwrap())
}

fn order_feed(seed: u64) -> Input {
    let file = tempfile::NamedTempFile::with_suffix(".itch").unwrap();
    let mut options = Options::default();
    options.files.itch = Some(file.path().into());
    replay([journal(seed, 1)], &options).unwrap();
    Input::bytes("day.itch", std::fs::read(file.path()).unwrap())
}

fn any_settings(rng: &mut fastrand::Rng) -> Options {
    let mut options = Options::default();
    options.venue = if rng.bool() { Venue::psx() } else { Venue::default() };
    options.venue.edition = rng.choice([Edition::Y2015, Edition::Y2021, Edition::Y2023]);
    let short_day = Hours { open: Time::hms(10, 30, 0), close: Time::hms(14, 0, 0) };
    options.venue.market_hours = rng.bool().then_some(short_day);
    options.venue.hold = rng.bool().then_some(Duration::from_secs(90));
    options.own.quote_delay = Duration::from_secs(if rng.u8(..4) == 0 { 20 } else { 0 });
    (options.rings, options.sample, options.keep.events) = (rng.bool(), Some(rng.u32(..3)), true);
    options
}

#[test]
fn a_window_has_the_events_of_that_part_of_the_whole_run() {
    let mut compared = 0;
    for seed in 0..36 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let input = if seed % 3 == 0 { order_feed(seed) } else { journal(seed, seed % 3) };
        let mut options = any_settings(&mut rng);
        let whole = replay([input.clone()], &options).unwrap().events;

        // A bound that falls on an event is the hardest.
        let mut bound =
            || Time(whole[rng.usize(..whole.len())].time.time_of_day().0 + rng.u64(..2));
        let (one, other) = (bound(), bound());
        let window = Hours { open: one.min(other), close: Time(one.max(other).0 + 1) };
        options.reading.window = Some(window);
        let part = replay([input], &options).unwrap();
        let expected: Vec<Event> =
            whole.into_iter().filter(|it| window.contains(it.time)).collect();
        let differing = (0..=expected.len()).find(|&at| part.events.get(at) != expected.get(at));
        let pair = differing.map(|at| (part.events.get(at), expected.get(at)));
        assert_eq!(pair, None, "seed {seed}, {window:?}");
        assert_eq!(part.summary.counts.events, expected.len() as u64);
        compared += expected.len();
    }
    assert!(compared > 10_000, "only {compared} events were in the windows");
}

#[test]
fn nothing_arrives_after_the_window() {
    let day = "\
time,action,symbol,id,side,qty,price,peg,expire,bid,ask
10:00:00,quote,X,,,,,,,10.00,10.10
10:00:01,new,X,offer,sell,90,10.06,,,,
10:00:02,new,X,peg,buy,100,,midpoint,,,
10:00:59.5,new,X,late,buy,50,10.06,,,,
10:00:59.6,quote,X,,,,,,,10.08,10.10
10:01:05,clock,,,,,,,,,
";
    let run = |delay_ms, quote_delay_ms| {
        let mut options = Options::default();
        options.reading.window = Some(Hours { open: Time(0), close: Time::hms(10, 1, 0) });
        options.own.delay = Duration::from_millis(delay_ms);
        options.own.quote_delay = Duration::from_millis(quote_delay_ms);
        replay([Input::bytes("day.csv", day.as_bytes())], &options).unwrap().summary
    };
    let shares = [(0, 0), (499, 400), (500, 399), (500, 400)].map(|(a, b)| run(a, b).counts.shares);
    assert_eq!(shares, [90, 50, 90, 0]);
    let warning = "own orders and cancels that would arrive after --to are left out: 1";
    assert!(run(500, 0).all_warnings().contains(&warning.into()));
}
