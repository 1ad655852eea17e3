//! `convert` and `nbbo`.

use crate::harness::{SMALL, Scratch, flow, outcome};

#[test]
fn converted_inputs_replay_as_the_originals_do() {
    let scratch = Scratch::new();
    scratch.write("small.csv", SMALL).write("flow.csv", flow(2, 3_000));
    assert_eq!(scratch.ok("convert small.csv flow.csv -o day.mpc"), "day.mpc: 3,012 messages\n");
    scratch.ok("convert day.mpc -o back.csv");
    let original = scratch.summary("replay small.csv flow.csv --inline --events original.out");
    for input in ["day.mpc", "back.csv"] {
        let summary = scratch.summary(&format!("replay {input} --events again.out"));
        assert!(scratch.read("again.out") == scratch.read("original.out"), "{input}");
        assert_eq!(outcome(&summary), outcome(&original), "{input}");
    }
}

#[test]
fn a_failed_conversion_loses_nothing() {
    let scratch = Scratch::new();
    scratch.write("day.csv", SMALL).write("bad.csv", format!("{SMALL}noon,quote,AIG,,,,,,,1,2\n"));
    assert!(scratch.fails("convert day.csv -o day.csv").contains("is an input"));
    assert!(scratch.fails("convert bad.csv -o day.mpc").contains("bad.csv"));
    assert_eq!(
        (scratch.list().join(" "), scratch.read("day.csv")),
        ("bad.csv day.csv".into(), SMALL.into())
    );
}

#[test]
fn a_cut_capture_is_an_error() {
    let scratch = Scratch::new();
    scratch.write("day.csv", SMALL).ok("convert day.csv -o day.mpc");
    let bytes = std::fs::read(scratch.path("day.mpc")).unwrap();
    scratch.write("cut.mpc", &bytes[..bytes.len() / 2]);
    assert!(scratch.fails("replay cut.mpc").contains("cut.mpc"));
}

#[test]
fn nbbo_lists_the_away_quote_after_each_update() {
    let scratch = Scratch::new();
    scratch.write("day.csv", format!("{SMALL}10:00:10,quote,\"A,B\",,,,,,,0.5,\n"));
    let expected = "\
time,symbol,bid,ask
10:00:00.000000000,AIG,11.0000,11.0600
10:00:02.000000000,AIG,11.0200,11.0200
10:00:02.500000000,AIG,11.0300,11.0200
10:00:03.000000000,AIG,11.0000,11.0500
10:00:09.000000000,AIG,,11.0500
10:00:10.000000000,\"A,B\",0.5000,
";
    assert_eq!(scratch.ok("nbbo day.csv"), expected);
}
