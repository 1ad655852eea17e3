//! Ctrl-C, closed and stalled pipes, and inputs that shrink.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::harness::{SMALL, Scratch, flow};

#[test]
fn ctrl_c_still_gives_the_summary_and_the_events_so_far() {
    for way in ["", "--inline"] {
        let scratch = Scratch::new();
        // At its own speed, the second message is due three hours after the first.
        let args = format!("replay day.csv --speed 1 {way} --events events.csv --summary s.json");
        let mut command = scratch.write("day.csv", SMALL).command(&args);
        let child = command.stdout(Stdio::piped()).spawn().unwrap();
        // Outputs are opened once the signal is caught.
        while scratch.list().len() == 1 {
            std::thread::sleep(Duration::from_millis(5));
        }
        std::thread::sleep(Duration::from_millis(200));
        interrupt(&child);

        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        assert!(String::from_utf8(output.stdout).unwrap().contains("until interrupted"));
        let summary: serde_json::Value = serde_json::from_str(&scratch.read("s.json")).unwrap();
        assert_eq!(summary["interrupted"], true);
        assert!(summary["inputs"].as_u64().unwrap() <= 1);
        assert_eq!(summary["events"], summary["inputs"]);
        assert_eq!(summary["events"], scratch.read("events.csv").lines().count() - 1);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(1, 15_000));
    for args in [
        "replay flow.csv --events -",
        "replay flow.csv --events - --inline",
        "nbbo flow.csv",
        "convert flow.csv --format orders -o -",
    ] {
        let mut command = scratch.command(args);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let output = child.wait_with_output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && message.is_empty(), "{args}: {message}");
    }
}

#[test]
fn a_later_ctrl_c_ends_a_run_that_is_stuck() {
    use std::os::unix::process::ExitStatusExt;

    // Nobody reads its events, so it blocks on the pipe and cannot act on the first.
    let scratch = Scratch::new();
    let mut command =
        scratch.write("flow.csv", flow(1, 8_000)).command("replay flow.csv --inline --events -");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let status = loop {
        interrupt(&child);
        std::thread::sleep(Duration::from_millis(100));
        if let Some(status) = child.try_wait().unwrap() {
            break status;
        }
    };
    assert_eq!(status.signal(), Some(2));
}

#[test]
fn one_signal_ends_the_wait_for_a_pipe() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(1, 8_000)).ok("convert flow.csv -o flow.mpc");
    assert!(
        Command::new("mkfifo")
            .args(["in", "out"].map(|name| scratch.path(name)))
            .status()
            .unwrap()
            .success()
    );
    let capture = std::fs::read(scratch.path("flow.mpc")).unwrap();
    // Nobody writes the rest of the input, reads the output, or opens the other end.
    let runs = ["-", "- --inline", "flow.mpc --events -", "flow.mpc --events out", "in"];
    let children = runs.into_iter().enumerate().map(|(number, args)| {
        let mut command = scratch.command(&format!("replay -q {args} --summary {number}.json"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        if args.starts_with('-') {
            child.stdin.as_mut().unwrap().write_all(&capture[..400_000]).unwrap();
        } else if args.ends_with('-') {
            child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        }
        let status = format!("/proc/{}/status", child.id());
        while !catches_sigint(&std::fs::read_to_string(&status).unwrap()) {
            std::thread::sleep(Duration::from_millis(5));
        }
        interrupt(&child);
        // `wait` would close it.
        (child.stdin.take(), child)
    });
    for (_stdin, mut child) in children.collect::<Vec<_>>() {
        assert_eq!(child.wait().unwrap().code(), Some(130));
    }
    assert!(scratch.read("2.json").contains(r#""interrupted": true"#));
}

fn catches_sigint(status: &str) -> bool {
    let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
    u64::from_str_radix(caught.trim(), 16).unwrap() & 1 << (libc::SIGINT - 1) != 0
}

#[test]
fn an_input_that_is_cut_short_during_the_run_is_an_error() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(1, 40_000)).ok("convert flow.csv -o a.mpc");
    scratch.ok("replay a.mpc --itch day.itch");
    std::fs::copy(scratch.path("a.mpc"), scratch.path("b.mpc")).unwrap();
    for (name, args) in [
        ("a.mpc", "replay a.mpc --inline --events -"),
        ("b.mpc", "convert b.mpc --format orders -o -"),
        ("day.itch", "replay day.itch --inline --events -"),
    ] {
        // It is held up by its output until the file has been cut.
        let mut command = scratch.command(args);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        scratch.write(name, "");
        let output = child.wait_with_output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{args}: {message}");
        assert!(message.contains(&format!("{name}: it was cut short")), "{message}");
    }
}

fn interrupt(child: &Child) {
    let kill = Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status();
    assert!(kill.unwrap().success());
}
