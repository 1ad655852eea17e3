//! `replay` and `demo`: results, outputs and refusals.

use serde_json::json;

use crate::harness::{SMALL, Scratch, flow, outcome};

#[test]
fn counts_a_small_day() {
    let summary = Scratch::new().write("day.csv", SMALL).summary("replay day.csv");
    let expected = json!({
        "inputs": 12, "quotes": 5, "quotes_locked": 1, "quotes_crossed": 1,
        "orders": 5, "accepted": 4, "rejected": 2, "cancelled": 1, "events": 9,
        "trades": 2, "shares": 250, "midpoint_shares": 200, "rules": "2023", "interrupted": false,
        "rejected_by_reason": {"closed": 1, "unknown_id": 1}, "cancelled_by_reason": {"user": 1},
        "traded_by_symbol": {"AIG": {"trades": 2, "shares": 250, "midpoint_shares": 200}},
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&summary[key], value, "{key}");
    }
}

#[test]
fn prints_the_same_counts_as_text() {
    let text = Scratch::new().write("day.csv", SMALL).ok("replay day.csv");
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for expected in [
        "quotes 5 1 locked, 1 crossed",
        "rejected 2 1 closed, 1 unknown_id",
        "shares 250 200 at the midpoint (80.0%)",
        "messages a second",
        "samples p50 p90 p99 p99.9 p99.99 max",
        "includes one timer read",
    ] {
        assert!(words.contains(expected), "no `{expected}` in\n{text}");
    }
}

#[test]
fn standard_output_holds_nothing_but_the_output_sent_there() {
    let events = Scratch::new().write("day.csv", SMALL).ok("replay day.csv --events -");
    let rows: Vec<&str> = events.lines().collect();
    assert_eq!((rows[0], rows.len()), ("time,event,symbol,id,side,qty,price,contra,reason", 10));
    assert_eq!(rows[4], "10:00:04.000000000,trade,AIG,seller,sell,200,11.0250,peg,");
}

#[test]
fn events_are_the_same_however_the_run_is_made() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(1, 6_000));
    let first = scratch.summary("replay flow.csv --inline --events first.csv");
    assert!(first["midpoint_shares"].as_u64().unwrap() > 0);
    let core = scratch.summary("replay flow.csv")["method"]["cores"][0].clone();
    let (one_core, own_reader) = (format!("--cores {core}"), own_reader(&scratch));
    let ways = ["", &one_core, &own_reader, "--rate 1e6", "--speed 1e7 --inline", "--sample 0"];
    for way in ways {
        let summary = scratch.summary(&format!("replay flow.csv {way} --events again.csv"));
        assert!(scratch.read("again.csv") == scratch.read("first.csv"), "{way}");
        assert_eq!(outcome(&summary), outcome(&first), "{way}");
    }
    assert_eq!(
        outcome(&scratch.summary("replay flow.csv")),
        outcome(&first),
        "with no events file"
    );
}

/// Cores that give the event reader a thread of its own, if there are two.
fn own_reader(scratch: &Scratch) -> String {
    let cores = &scratch.write("small.csv", SMALL).summary("replay small.csv")["method"]["cores"];
    format!("--cores {},{},{}", cores[0], cores[1], cores[0])
}

#[test]
fn settings_reach_the_engine() {
    let scratch = Scratch::new();
    scratch.write("day.csv", SMALL);
    let summary = |flags: &str| scratch.summary(&format!("replay day.csv {flags}"));
    assert_eq!(summary("--hours 04:00-20:00")["accepted"], 5);
    assert_eq!(summary("--market-hours 11:00-16:00")["midpoint_shares"], 0);
    assert_eq!(summary("--hold 0.25")["cancelled_by_reason"]["no_price"], 1);

    scratch
        .write("cmo.csv", "time,action,symbol,id,side,qty,type\n10:00:01,new,AIG,c,buy,100,cmo\n");
    assert_eq!(summary("cmo.csv --rules 2021")["rejected_by_reason"]["edition"], 1);
    assert_eq!(summary("cmo.csv --rules 2023")["rejected_by_reason"].get("edition"), None);
}

#[test]
fn symbol_settings_apply_to_their_symbol_alone() {
    let scratch = Scratch::new();
    let mut orders = String::from("time,action,symbol,id,side,qty,price\n");
    for symbol in ["FIFO", "RATA"] {
        for (id, order) in ["buy,100,10.00", "buy,300,10.00", "sell,400,10.005", "sell,100,10.00"]
            .iter()
            .enumerate()
        {
            orders += &format!("10:00:00,new,{symbol},{symbol}{id},{order}\n");
        }
    }
    scratch.write("day.csv", orders);
    scratch.write("symbols.toml", "[symbols.RATA]\ntick = 0.005\nallocation = 'pro_rata'\n");
    let summary =
        scratch.summary("replay day.csv --symbol-settings symbols.toml --events events.csv");
    let events = scratch.read("events.csv");
    for row in ["rejected,FIFO,FIFO2", "accepted,RATA,RATA2", "10.0000,FIFO0", "10.0000,RATA1"] {
        assert!(events.contains(row), "no `{row}` in\n{events}");
    }
    assert_eq!(summary["inputs"], 8);

    scratch.write("symbols.toml", "[symbols.RATA]\ntick = 0.02\n");
    let message = scratch.fails("replay day.csv --symbol-settings symbols.toml");
    assert!(message.contains("symbols.toml") && message.contains("line 2"), "{message}");
}

#[test]
fn a_bad_input_is_named_and_leaves_the_old_outputs() {
    let scratch = Scratch::new();
    let bad = [&flow(1, 10_000)[..], b"15:59:59.9999,explode\n"].concat();
    scratch.write("bad.csv", bad).write("events.csv", "old");
    for way in ["", "--inline"] {
        let message =
            scratch.fails(&format!("replay bad.csv {way} --events events.csv --summary s.json"));
        assert!(message.contains("bad.csv") && message.contains("line 100"), "{message}");
        assert_eq!(scratch.read("events.csv"), "old");
        assert_eq!(scratch.list(), ["bad.csv", "events.csv"]);
    }
    assert!(scratch.fails("replay absent.csv").contains("absent.csv"));
}

#[test]
fn refuses_flags_that_make_no_sense_or_would_lose_data() {
    let scratch = Scratch::new();
    scratch.write("day.csv", SMALL);
    for (flags, cause) in [
        ("--events ./day.csv", "is an input"),
        ("--events out --summary ./out", "two outputs"),
        ("--events - --summary -", "two outputs"),
        ("--events nowhere/events.csv", "cannot write nowhere/events.csv"),
        ("--summary .", "cannot write ."),
        ("--rate 0", "--rate"),
        ("--speed nan", "--speed"),
        ("--rate 5 --speed 5", "cannot be used with"),
        ("--rules 2020", "2015, 2021, 2023"),
        ("--hours 17:00-08:00", "--hours"),
        ("--shard 0/2", "--shard"),
        ("--cores 99999", "not core 99999"),
    ] {
        let message = scratch.fails(&format!("replay day.csv {flags}"));
        assert!(message.contains(cause), "{flags}: {message}");
    }
    assert_eq!((scratch.list(), scratch.read("day.csv")), (vec!["day.csv".into()], SMALL.into()));
}

#[test]
#[cfg(unix)]
fn an_input_is_safe_under_any_name() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("journal")).unwrap();
    scratch.write("day.csv", SMALL).write("journal/inputs.journal", "kept");
    std::os::unix::fs::symlink("day.csv", scratch.path("link.csv")).unwrap();
    for args in [
        "day.csv --events link.csv",
        "link.csv --itch day.csv",
        "journal --events journal/inputs.journal",
    ] {
        assert!(scratch.fails(&format!("replay {args}")).contains("is an input"), "{args}");
    }
}

#[test]
fn the_public_feed_is_the_same_inline_and_changes_no_event() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(1, 3_000));
    scratch.write("halt.csv", "time,action,symbol\n12:00,halt,ZAZZT\n12:30,resume,ZAZZT\n");
    let plain = scratch.summary("replay flow.csv halt.csv --inline --events plain.csv");
    let feeds = ["--inline", "", &own_reader(&scratch)].map(|way| {
        let summary = scratch
            .summary(&format!("replay flow.csv halt.csv {way} --itch out.itch --events with.csv"));
        assert_eq!(outcome(&summary), outcome(&plain), "{way}");
        assert!(scratch.read("with.csv") == scratch.read("plain.csv"), "{way}");
        std::fs::read(scratch.path("out.itch")).unwrap()
    });
    assert!(feeds[0] == feeds[1] && feeds[0] == feeds[2]);
    assert!(scratch.summary("replay out.itch --inline")["tape_executions"].as_u64().unwrap() > 0);
}

#[test]
fn colour_yields_to_no_color() {
    let scratch = Scratch::new();
    scratch.write("day.csv", SMALL);
    let is_coloured = |variables: &[&str]| {
        let mut command = scratch.command("replay day.csv --inline");
        let output = command.env_clear().envs(variables.iter().map(|name| (name, "1"))).output();
        output.unwrap().stdout.contains(&0x1b)
    };
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]) && !is_coloured(&[]));
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Scratch::new().ok(&format!("completions {shell}")).contains("hdr-log"), "{shell}");
    }
}

#[test]
fn the_demo_needs_nothing_and_leaves_nothing() {
    let scratch = Scratch::new();
    let digest = |args| {
        let output = scratch.command(args).env("TMPDIR", scratch.path("")).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success() && text.contains("Ring to ring, ns"), "{text}");
        text.lines().find(|line| line.contains("digest")).unwrap().to_owned()
    };
    assert_eq!(digest("demo --messages 500"), digest("demo --messages 500"));
    assert_ne!(digest("demo --messages 500"), digest("demo --messages 500 --seed 2"));
    assert!(scratch.list().is_empty());
}

#[test]
#[cfg(unix)]
fn the_demos_next_commands_work_as_pasted() {
    use std::process::Command;

    // As after `cargo run`: called by a path, and not installed.
    let (scratch, program) = (Scratch::new(), "Ann's build/midpeg");
    for folder in ["Ann's build", "sample"] {
        std::fs::create_dir(scratch.path(folder)).unwrap();
    }
    scratch.write("sample/quotes.csv", "mine");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_midpeg"), scratch.path(program)).unwrap();
    let paste = |line: &str| {
        let output =
            Command::new("sh").args(["-c", line]).current_dir(scratch.path("")).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let demo = paste(&format!("\"{program}\" demo --messages 500"));
    let next = demo.split_once("Try next").unwrap().1.lines();
    let [generate, replay, bench] =
        next.filter(|line| line.starts_with("    ")).collect::<Vec<_>>()[..]
    else {
        panic!("{demo}");
    };
    paste(generate);
    assert!(paste(replay).contains("of 5,000 (100.0%)"));
    assert!(scratch.read("sample-2/report.html").contains("Your orders"));
    assert!(paste(&format!("{bench} --rates 1e4 --seconds 0.005")).contains("10,000/s"));
}
