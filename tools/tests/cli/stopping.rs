//! Ctrl-C and closed pipes.

use std::io::{BufRead, BufReader, Read};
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

fn interrupt(child: &Child) {
    let kill = Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status();
    assert!(kill.unwrap().success());
}
