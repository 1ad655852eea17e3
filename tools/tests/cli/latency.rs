//! Pacing, the latency tables and HdrHistogram's log. No test here sets an upper bound on a time.

use base64::prelude::{BASE64_STANDARD, Engine as _};
use hdrhistogram::Histogram;
use hdrhistogram::serialization::Deserializer;
use hdrhistogram::serialization::interval_log::{IntervalLogIterator, LogEntry};

use crate::harness::{SMALL, Scratch, flow};

#[test]
fn only_a_paced_run_reports_ring_to_ring() {
    let scratch = Scratch::new();
    scratch.write("day.csv", SMALL);
    let latency =
        |flags: &str| scratch.summary(&format!("replay day.csv {flags}"))["latency"].clone();
    let spans = |flags| latency(flags).as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(spans(""), ["engine"]);
    assert_eq!(spans("--rate 1000"), ["engine", "ring_to_ring"]);
    assert_eq!(spans("--rate 1000 --inline"), ["due_to_done", "engine"]);
    assert!(spans("--sample 0").is_empty());

    let paced = latency("--rate 1000");
    for (kind, count) in [("quote", 5), ("limit", 4), ("peg", 1), ("cancel", 2)] {
        assert_eq!(
            [&paced["engine"][kind]["samples"], &paced["ring_to_ring"][kind]["samples"]],
            [count; 2]
        );
    }
    let longest = |span: &str| paced[span]["all"]["max"].as_u64().unwrap();
    assert!(longest("ring_to_ring") >= longest("engine"));
}

#[test]
fn no_message_is_sent_before_it_is_due() {
    let scratch = Scratch::new();
    scratch.write("day.csv", SMALL);
    // Eleven gaps, over three hours and nine seconds.
    for (flags, least_seconds) in [("--rate 100", 0.11), ("--speed 100000", 0.108)] {
        let summary = scratch.summary(&format!("replay day.csv {flags}"));
        assert!(summary["seconds"].as_f64().unwrap() >= least_seconds, "{flags}");
    }
}

#[test]
fn a_backlog_counts_as_latency() {
    // All are due at once, so the last has waited for as long as the engine worked on the others.
    let summary =
        Scratch::new().write("flow.csv", flow(1, 5_000)).summary("replay flow.csv --rate 1e12");
    let figure = |span: &str, name: &str| summary["latency"][span]["all"][name].as_u64().unwrap();
    assert!(figure("ring_to_ring", "max") >= 2_500 * figure("engine", "p50"));
}

#[test]
fn too_few_cores_are_named_beside_the_table() {
    let scratch = Scratch::new();
    scratch.write("day.csv", SMALL);
    let core = scratch.summary("replay day.csv")["method"]["cores"][0].clone();
    let says_so = |command: &str| {
        scratch.ok(&format!("{command} --cores {core}")).contains("the matcher shares its core")
    };
    assert!(says_so("replay day.csv --rate 1000") && says_so("demo --messages 50"));
    assert!(says_so("bench day.csv --rates 1000 --seconds 0.005"));
    assert!(!says_so("replay day.csv --rate 1000 --inline") && !says_so("replay day.csv"));
}

#[test]
fn the_log_holds_the_summarys_samples() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(1, 1_100));
    let summary = scratch.summary("replay flow.csv --rate 1000 --hdr-log run.hlog");
    scratch.write("run.json", summary.to_string()).ok("merge run.json --hdr-log merged.hlog");
    for (file, least_intervals) in [("run.hlog", 2), ("merged.hlog", 1)] {
        let log = scratch.read(file);
        for (tag, expected) in [
            (None, &summary["latency"]["ring_to_ring"]["all"]),
            (Some("engine.peg"), &summary["latency"]["engine"]["peg"]),
        ] {
            let intervals = intervals(&log, tag);
            assert!(intervals.len() >= least_intervals, "{file}");
            assert_eq!(intervals.iter().map(Histogram::len).sum::<u64>(), expected["samples"]);
            assert_eq!(intervals.iter().map(Histogram::max).max().unwrap(), expected["max"]);
        }
    }
}

fn intervals(log: &str, tag: Option<&str>) -> Vec<Histogram<u64>> {
    let histogram = |entry| match entry {
        LogEntry::Interval(line) if line.tag().map(|tag| tag.as_str()) == tag => {
            let bytes = BASE64_STANDARD.decode(line.encoded_histogram()).unwrap();
            Some(Deserializer::new().deserialize(&mut &bytes[..]).unwrap())
        }
        _ => None,
    };
    IntervalLogIterator::new(log.as_bytes()).map(Result::unwrap).filter_map(histogram).collect()
}
