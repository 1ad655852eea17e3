//! `--report`, `midpeg bench` and `midpeg doctor`.

use crate::harness::{SMALL, Scratch};

fn page(input: &str, flags: &str) -> String {
    let page =
        Scratch::new().write("in.csv", input).ok(&format!("replay in.csv {flags} --report -"));
    assert!(page.starts_with("<!doctype html>"));
    for unwanted in ["NaN", "inf ", "<script", "src=", "href=", "\x1b"] {
        assert!(!page.contains(unwanted), "{unwanted}");
    }
    page
}

#[test]
fn the_page_has_the_spans_and_the_fills() {
    for flags in ["", "--inline"] {
        let page = page(SMALL, flags);
        assert!(page.contains("1 locked span, 500 ms in all. 1 crossed span, 500 ms in all."));
        assert!(page.contains("midpoint fills, 200 shares at 11.0250"));
        assert!(page.contains(": fills, 50 shares at 11.0100"));
        assert!(
            page.contains("In the engine, by percentile")
                && page.contains("In the engine, over the run")
        );
        assert!(page.contains(" at 07:00:00.000000000</title>"), "a message is named");
        assert!(!page.contains("Ring to ring, by"), "flat-out queueing is not latency");
    }
    assert!(page(SMALL, "--rate 1e5").contains("Ring to ring, over the run"));
}

#[test]
fn a_symbol_stays_text() {
    let page = page(&SMALL.replace("AIG", "<U>&'"), "");
    assert!(page.contains("<h3>&lt;U&gt;&amp;'</h3>") && !page.contains("<U>"));
}

#[test]
fn a_run_with_little_in_it_still_has_a_page() {
    let header = "time,action,symbol,bid,ask\n";
    assert!(!page(header, "").contains("<svg"));
    for row in ["10:00:00,quote,A,,", "2024-02-29 10:00:00,quote,A,0.0001,100000000"] {
        assert!(page(&format!("{header}{row}\n"), "--sample 0").contains("<h3>A</h3>"));
    }
}

#[test]
fn the_report_overwrites_no_input() {
    let scratch = Scratch::new();
    for command in ["replay", "bench"] {
        let complaint =
            scratch.write("in.csv", SMALL).fails(&format!("{command} in.csv --report in.csv"));
        assert!(complaint.contains("is an input"), "{complaint}");
    }
}

#[test]
fn bench_times_every_message_of_each_step() {
    let scratch = Scratch::new();
    let json = scratch.summary("bench --rates 10000,20000 --seconds 0.005 --report page.html");
    let samples = |step: usize| json["steps"][step]["ring_to_ring_ns"]["samples"].as_u64();
    assert_eq!([samples(0), samples(1), samples(2)], [Some(50), Some(100), None]);
    let burst = &json["bursts"][1];
    assert_eq!([&burst["burst"], &burst["ring_to_ring_ns"]["samples"]], [100, 100]);
    assert!(json["host_jitter_ns"]["samples"].as_u64() >= Some(4_900));
    assert!(json["ring_round_trip_ns"]["samples"].as_u64() >= Some(1));
    assert!(scratch.read("page.html").contains("host jitter"));

    let text = scratch.write("in.csv", SMALL).ok("bench in.csv --rates 1e4 --seconds 0.005");
    assert!(text.contains("12 messages of in.csv") && text.contains("10,000/s"), "{text}");
    assert!(scratch.fails("bench --rates 0").contains("from 1 to 1e9"));
}

#[test]
fn doctor_fails_only_when_strict() {
    let scratch = Scratch::new();
    let core = core_affinity::get_core_ids().map_or(0, |cores| cores[0].id);
    assert!(scratch.ok(&format!("doctor --cores {core}")).contains("cannot spin"));
    assert!(scratch.fails(&format!("doctor --cores {core} --strict")).contains("not tuned"));
}
