//! `--shard` and `merge`.

use crate::harness::{SMALL, Scratch, flow, outcome};

fn shard(scratch: &Scratch, input: &str, name: &str, shards: u32) {
    for k in 1..=shards {
        scratch
            .ok(&format!("replay {input} --inline --shard {k}/{shards} --summary {name}{k}.json"));
    }
}

#[test]
fn shards_merge_into_the_whole() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(3, 4_000)).ok("convert flow.csv -o flow.mpc");
    // Its timer falls due after the last message of its own symbol.
    scratch.write(
        "quiet.csv",
        "time,action,symbol,id,side,qty,type,peg\n10:00:00,new,QUIET,q,buy,1,hidden,midpoint\n",
    );
    scratch.write("symbols.toml", "[symbols.ZAZZT]\nallocation = 'pro_rata'");
    for input in ["flow.csv quiet.csv", "flow.mpc", "flow.csv --symbol-settings symbols.toml"] {
        let whole = scratch.summary(&format!("replay {input} --inline"));
        shard(&scratch, input, "s", 4);
        assert_ne!(
            scratch.summary(&format!("replay {input} --inline --shard 1/4"))["digest"],
            whole["digest"]
        );
        assert_eq!(
            outcome(&scratch.summary("merge s3.json s1.json s4.json s2.json")),
            outcome(&whole),
            "{input}"
        );
    }
}

#[test]
fn days_add_up_histograms_and_all() {
    let scratch = Scratch::new();
    scratch.write("mon.csv", SMALL).write("tue.csv", SMALL.replace("sell,200", "sell,100"));
    scratch.ok("replay mon.csv --summary mon.json");
    shard(&scratch, "tue.csv", "tue", 2);
    scratch.ok("merge tue1.json tue2.json -o tue.json");
    let both = scratch.summary("merge mon.json tue.json");
    assert_eq!(
        [&both["inputs"], &both["shares"], &both["rejected_by_reason"]["closed"]],
        [24, 400, 2]
    );
    assert_eq!(both["latency"]["engine"]["quote"]["samples"], 10);
    assert!(scratch.ok("merge mon.json tue.json").contains("of 3 runs"));
}

#[test]
fn refuses_a_set_that_is_not_each_piece_once() {
    let scratch = Scratch::new();
    scratch.write("mon.csv", SMALL).write("copy.csv", SMALL).write("tue.csv", flow(1, 50));
    shard(&scratch, "mon.csv", "mon", 3);
    shard(&scratch, "tue.csv", "tue", 3);
    for (flags, name) in [
        ("mon.csv", "whole"),
        ("copy.csv", "copy"),
        ("mon.csv --shard 3/3 --rules 2021", "rules"),
        ("mon.csv --shard 3/3 --hours 04:00-20:00", "hours"),
    ] {
        scratch.ok(&format!("replay {flags} --inline --summary {name}.json"));
    }
    let whole = scratch.read("whole.json");
    scratch.write("cut.json", &whole[..200]).write("other.json", "{}");
    scratch.write("stopped.json", whole.replace("\"interrupted\": false", "\"interrupted\": true"));
    scratch.write("damaged.json", whole.replace("HISTF", "HISTX"));
    scratch.write("later.json", whole.replace("\"summary_version\": 1", "\"summary_version\": 9"));
    for (files, cause) in [
        ("mon1 mon3", "shard 2/3 of mon.csv is missing"),
        ("mon2", "shards 1/3, 3/3 of mon.csv are missing"),
        ("mon1 mon2 tue3", "shard 3/3 of mon.csv is missing"),
        ("mon1 mon2 mon3 mon2", "shard 2/3 of mon.csv is repeated"),
        ("whole copy", "copy.csv is repeated"),
        ("mon1 mon2 mon3 whole", "split in two ways"),
        ("mon1 mon2 rules", "rules.json is under the 2021 rules"),
        ("mon1 mon2 hours", "different settings"),
        ("stopped", "stopped.json: its run was interrupted"),
        ("cut", "cut.json: not a summary"),
        ("other", "other.json: not a summary"),
        ("damaged", "is damaged"),
        ("later", "summary_version is 9"),
        ("absent", "absent.json"),
    ] {
        let files = files.replace(' ', ".json ") + ".json";
        let message = scratch.fails(&format!("merge {files} -o merged.json"));
        assert!(message.contains(cause), "{files}: {message}");
    }
    assert!(!scratch.path("merged.json").exists());
    assert!(scratch.fails("merge whole.json -o whole.json").contains("is an input"));
}

#[test]
fn piped_days_are_told_apart_by_their_results() {
    let scratch = Scratch::new();
    scratch.write("mon", SMALL).write("tue", SMALL.replace("sell,200", "sell,100"));
    for (day, k) in [("mon", 1), ("mon", 2), ("tue", 1), ("tue", 2)] {
        let mut command =
            scratch.command(&format!("replay - -q --inline --shard {k}/2 --summary {day}{k}"));
        assert!(
            command
                .stdin(std::fs::File::open(scratch.path(day)).unwrap())
                .status()
                .unwrap()
                .success()
        );
    }
    assert_eq!(scratch.summary("merge mon1 mon2 tue1 tue2")["shares"], 400);
    assert!(scratch.fails("merge mon1 mon2 tue1").contains("shard 2/2 of - is missing"));
    assert!(scratch.fails("merge mon1 mon2 mon1 mon2").contains("is repeated"));
}

#[test]
fn a_shard_from_version_0_1_merges_with_one_of_today() {
    let scratch = Scratch::new();
    scratch
        .write("day.csv", crate::harness::SMALL)
        .write("old.json", include_str!("golden/summary-v1.json"));
    scratch.ok("replay day.csv --shard 2/2 --summary new.json.gz");
    let (merged, whole) =
        (scratch.summary("merge old.json new.json.gz"), scratch.summary("replay day.csv"));
    assert_eq!([&merged["digest"], &merged["shares"]], [&whole["digest"], &250.into()]);
}
