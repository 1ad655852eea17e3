//! Reaching a venue that runs in the background, and reading its journal afterwards.

use std::fs;
use std::io::BufRead;
use std::path::Path;

use midpeg_feed::journal::Reader;

use super::{Served, ask, configured, log_in, order};
use crate::harness::Scratch;

#[test]
fn ctl_finds_the_venue_and_the_log_has_times() {
    let scratch = configured("");
    assert!(scratch.fails("ctl status").contains("no venue is running"));
    let venue = Served::start(&scratch);
    assert_eq!(scratch.ok("ctl quote ZVZZT - 10.10"), "ok\n");
    assert!(scratch.ok("ctl --journal journal book ZVZZT").contains("away - x 10.1000"));
    assert!(
        scratch.fails("ctl --config venue.toml halt IBM").contains("not among the venue's symbols")
    );
    ask(&mut log_in(&venue.ports[0], 0), &order(1, b'B', 100, 1010, b'M'));
    venue.interrupt();
    let log = scratch.read("log");
    let (time, rest) =
        log.lines().find(|line| line.contains("refused")).unwrap().split_once(' ').unwrap();
    assert!(
        time.parse::<jiff::Timestamp>().is_ok() && rest.starts_with("WARN  ALICE: order"),
        "{log}"
    );
}

#[test]
fn a_named_pipe_takes_one_writer_after_another() {
    let scratch = configured("");
    let path = scratch.path("commands");
    assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
    let mut command = scratch.command("serve --config venue.toml");
    std::thread::scope(|scope| {
        scope.spawn(|| fs::write(&path, "").unwrap());
        command.stdin(fs::File::open(&path).unwrap());
    });
    let mut venue = Served::spawn_reading(&scratch, command).ready();
    for line in ["halt ZVZZT\n", "resume ZVZZT"] {
        fs::write(&path, line).unwrap();
        let mut answer = String::new();
        venue.answers.read_line(&mut answer).unwrap();
        assert_eq!(answer, "ok\n");
    }
}

#[test]
fn replay_adopts_a_journals_settings_and_reads_all_its_days() {
    let scratch = configured("rules = 2021\nlimit_protection = true\nmarket_hours = '11:00-16:00'");
    let mut venue = Served::start(&scratch);
    venue.tell("quote ZVZZT 10.00 10.10");
    for (cents, display) in [(1005, b'C'), (1200, b'Y'), (1005, b'M')] {
        ask(&mut log_in(&venue.ports[0], 0), &order(1, b'B', 100, cents, display));
        venue.tell("end day");
    }
    let reasons = |input: &str| -> Vec<String> {
        let events = scratch.ok(&format!("replay {input} --inline --events - --quiet"));
        events.lines().skip(1).map(|row| row.rsplit(',').next().unwrap().to_owned()).collect()
    };
    assert_eq!(reasons("journal"), ["edition", "limit_protection", "closed"]);
    assert_eq!(reasons("journal --rules 2023")[0], "closed");
    let mut days: Vec<_> = fs::read_dir(scratch.path("journal/days"))
        .unwrap()
        .flatten()
        .map(|day| day.path())
        .collect();
    days.sort();
    fs::rename(&days[1], scratch.path("archived")).unwrap();
    assert_eq!([reasons("archived"), reasons("journal")], [["limit_protection"], ["closed"]]);
}

#[test]
fn an_earlier_day_that_is_cut_short_is_named() {
    let scratch = configured("");
    let mut venue = Served::start(&scratch);
    ask(&mut log_in(&venue.ports[0], 0), &order(1, b'B', 100, 1000, b'Y'));
    venue.tell("end day");
    let path = fs::read_dir(scratch.path("journal/days")).unwrap().next().unwrap().unwrap().path();
    let (name, whole) = (path.file_name().unwrap().to_str().unwrap(), fs::read(&path).unwrap());
    let mut reader = Reader::open(&whole[..]).unwrap().1;
    while reader.position().offset < whole.len() as u64 {
        for into_record in [0, 5] {
            fs::write(&path, &whole[..reader.position().offset as usize + into_record]).unwrap();
            let error = scratch.fails("replay journal --inline --quiet");
            assert!(error.contains(name) && error.contains("cut short"), "{error}");
        }
        reader.next_record().unwrap();
    }
}

#[test]
fn a_releases_journal_replays_as_it_was_run_before_and_after_its_upgrade() {
    replay_across_upgrade("v1", "", 7);
    replay_across_upgrade("v2", "preset = 'psx'", 4);
}

fn replay_across_upgrade(version: &str, settings: &str, live_orders: usize) {
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("../gateway/tests/golden");
    let scratch = Scratch::new();
    let ports = [
        ("ouch42", "ALICE"),
        ("ouch50", "BOB"),
        ("rash", "CAROL"),
        ("fix", "DAVE"),
        ("flite", "ERIN"),
    ]
    .map(|(protocol, user)| {
        format!("{{ protocol = '{protocol}', listen = 0, user = '{user}', password = 'x' }}")
    });
    let top = "journal = 'journal'\nclock = '10:00'\nsymbols = ['ZVZZT']";
    scratch.write("venue.toml", format!("{top}\n{settings}\nport = [{}]", ports.join(", ")));
    fs::create_dir(scratch.path("journal")).unwrap();
    fs::copy(
        golden.join(format!("{version}-corrected.journal")),
        scratch.path("journal/inputs.journal"),
    )
    .unwrap();
    let events =
        fs::read_to_string(golden.join(format!("{version}-corrected.events.csv"))).unwrap();
    assert_eq!(scratch.ok("replay journal --events - --quiet"), events);
    let mut venue = Served::start(&scratch);
    assert_eq!(scratch.ok("replay journal --events - --quiet"), events);
    venue.tell("end day");
    let later = scratch.ok("replay journal --events - --quiet");
    assert_eq!(later.strip_prefix(&events).unwrap().matches("expired").count(), live_orders);
}
