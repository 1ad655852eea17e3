//! Orders files with the events that they must give, through the real reader and writer.
//!
//! `NAME.EDITION.events.csv` is what `NAME.csv` gives under that edition. `filings/` has the worked
//! examples of the filings. `random/` has seeded flows whose events were made by a model of the
//! rules that was written apart from both the engine and its reference model.

#[allow(dead_code, unused_imports, reason = "the simulator uses the rest")]
#[path = "../../../engine/tests/proof/model/mod.rs"]
mod model;

use std::fs;
use std::path::{Path, PathBuf};

use midpeg_engine::{Edition, Engine, Event, Settings};
use midpeg_feed::{EventWriter, Feed, Options};
use model::{Model, Row, in_order};

/// The engine's events file. The reference model must give the same events.
fn replay(orders: PathBuf, edition: Edition) -> String {
    let mut settings = Settings::default();
    settings.edition = edition;
    let (mut engine, mut model) = (Engine::new(settings), Model::new(settings));
    let mut feed = Feed::open(std::slice::from_ref(&orders), &Options::default()).unwrap();
    let mut writer = EventWriter::new(Vec::new(), feed.names());
    while let commands @ [_, ..] = feed.next_batch().unwrap() {
        for command in commands {
            let mut events: Vec<Event> = Vec::new();
            engine.apply(command, &mut events);
            engine.audit().unwrap();
            events.iter().for_each(|event| writer.write(event).unwrap());
            let rows = in_order(events.iter().map(Row::from).collect());
            assert_eq!(rows, in_order(model.apply(command)), "{orders:?}: {command:?}");
        }
    }
    String::from_utf8(writer.finish().unwrap()).unwrap()
}

/// Trades and listings keep their order. Other rows may come in any order within one time, and
/// neither reasons nor the size and side of a rejection count.
fn comparable(events: &str) -> Vec<String> {
    let mut rows: Vec<Vec<&str>> = events.lines().map(|line| line.split(',').collect()).collect();
    for row in &mut rows {
        row.pop();
        if row[1] == "rejected" {
            row[4..6].fill("");
        }
    }
    for instant in rows.chunk_by_mut(|a, b| a[0] == b[0]) {
        instant.sort_by_key(|row| (!["trade", "resting"].contains(&row[1])).then(|| row.clone()));
    }
    rows.iter().map(|row| row.join(",")).collect()
}

/// Returns how many expected files it checked.
fn check_folder(folder: &str) -> usize {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(folder);
    let mut checked = 0;
    for entry in fs::read_dir(&folder).unwrap() {
        let file = entry.unwrap().file_name().into_string().unwrap();
        let (name, edition) = match file.split('.').collect::<Vec<_>>()[..] {
            [name, "2015", "events", "csv"] => (name, Edition::Y2015),
            [name, "2021", "events", "csv"] => (name, Edition::Y2021),
            [name, "2023", "events", "csv"] => (name, Edition::Y2023),
            _ => continue,
        };
        let got = comparable(&replay(folder.join(format!("{name}.csv")), edition));
        let wanted = comparable(&fs::read_to_string(folder.join(&file)).unwrap());
        for n in 0..got.len().max(wanted.len()) {
            assert_eq!(got.get(n), wanted.get(n), "{file}, near line {}", n + 1);
        }
        checked += 1;
    }
    checked
}

#[test]
fn the_filings_examples_give_their_events() {
    assert_eq!(check_folder("filings"), 17);
}

#[test]
fn the_random_flows_give_their_events() {
    assert_eq!(check_folder("random"), 33);
}
