//! The targets, at sizes that only show that they run.

use std::process::{Command, Output};

use crate::stdout;

fn targets(args: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_targets")).args(args.split(' ')).output().unwrap()
}

#[test]
fn growth_has_a_row_for_each_case_named() {
    let text = stdout(targets("growth plain/ sweep/levels --sizes 10 20 --rounds 1"));
    let names: Vec<_> = text.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, ["case", "plain/add", "plain/cancel", "plain/match", "sweep/levels"]);
    assert!(!targets("growth nothing").status.success());
}

#[test]
fn floor_gives_a_ratio() {
    assert!(stdout(targets("floor --messages 1000")).contains("\nRatio: "));
}

#[test]
#[cfg(target_os = "linux")]
fn scale_keeps_every_order_resting() {
    let text = stdout(targets("scale --symbols 50 --orders 5000"));
    assert!(text.contains("5000 resting orders") && text.ends_with(" MB\n"), "{text}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_replay_that_fails_gives_no_ratio() {
    assert!(stdout(targets("replays a b --rounds 1 --midpeg true")).contains("\nRatio: "));
    assert!(!targets("replays a b --rounds 1 --midpeg false").status.success());
}
