//! The `midpeg` command's subcommands, flags, aliases and named values.

use std::path::Path;
use std::process::{Command, Output};

/// `$INPUT` stands for each of these, in every command that reads inputs.
const INPUT: [&str; 2] = [
    "--symbols A,B --from 09:30 --to 16:00:00 --shard 1/1 --exclude-venue psx --dates mdy",
    "--symbol A --exclude-venue N --book-as-quote --dates dmy",
];
/// And `$RULES` for each of these.
const RULES: [&str; 3] = [
    "--rules 2015 --hours 04:00-20:00 --market-hours 09:00-16:00",
    "--rules 2021 --hold 0.5 --symbol-settings symbols.toml",
    "--rules 2023",
];

/// In order, since some read what others wrote.
const RUN: &str = "\
--version
replay in.csv $INPUT --inline --quiet
replay in.csv $RULES --inline -q
replay in.csv --events e.csv --summary s.json --report r.html --hdr-log l.hlog --itch o.itch
replay in.csv --explain peg --rate 1e6 --sample 1
replay in.csv --speed 1e9 --events -
convert in.csv $INPUT --output c.mpc --format capture --quiet
convert c.mpc -o - --format orders -q
generate --output g.mpc --format capture --quiet --seed 7 --messages 100 --symbol-count 2
generate -o - --format orders -q --messages 100 --peg-percent 5 --quote-percent 5 --live-orders 9
generate in.csv $INPUT -o - --format orders --with-quotes --hours 04:00-20:00
nbbo in.csv $INPUT --output n.csv
nbbo in.csv -o -
inspect in.csv $INPUT --json
book in.csv $INPUT --at 10:00:01 --levels 5 --csv
book in.csv $RULES --time 10:00:01 --depth 5
diff in.csv $INPUT --against 2015 --output d.csv
diff in.csv $RULES --against 2021 -o -
diff in.csv --rules 2021 --against 2023
merge s.json --summary m.json --hdr-log m.hlog --quiet
merge s.json --output m.json -q
merge s.json -o -
serve --example
completions bash
completions elvish
completions fish
completions powershell
completions zsh";

/// These take the machine, or never end, so their flags and values are only parsed.
const PARSED: &str = "\
demo --seed 7 --messages 1000 --cores 0,1,2
replay in.csv --cores 0,1,2
bench --rates 1e5,1e6 --seconds 0.5 --seed 7 --report b.html --summary b.json --cores 0,1,2
bench in.csv $INPUT
doctor --cores 0,1,2 --strict
serve --config venue.toml --cores 0,1
load --fsync --price 10.05 --orders 10
load --config venue.toml --user ALICE --rate 50000 --seconds 10
load --rate max";

const ORDERS: &str = "\
time,action,symbol,id,side,qty,peg,bid,ask
10:00:00,quote,A,,,,,10.00,10.10
10:00:01,new,A,peg,buy,100,midpoint,,
10:00:02,quote,B,,,,,20.00,20.10
";

const SYMBOL_SETTINGS: &str = "\
default = { tick = 0.01, round_lot = 100, allocation = 'price_time' }
symbols.A = { tick = 0.005, round_lot = 10, allocation = 'pro_rata' }
symbols.B = { allocation = 'price_setter' }
";

fn expand(lines: &str) -> impl Iterator<Item = String> {
    lines.lines().flat_map(|line| match (line.contains("$INPUT"), line.contains("$RULES")) {
        (true, _) => INPUT.map(|flags| line.replace("$INPUT", flags)).to_vec(),
        (_, true) => RULES.map(|flags| line.replace("$RULES", flags)).to_vec(),
        _ => vec![line.to_owned()],
    })
}

fn midpeg(folder: &Path, line: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_midpeg"));
    command.current_dir(folder).args(line.split(' ')).output().unwrap()
}

#[test]
fn every_flag_and_value_is_taken() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("in.csv"), ORDERS).unwrap();
    std::fs::write(folder.join("symbols.toml"), SYMBOL_SETTINGS).unwrap();
    for line in expand(RUN).chain(expand(PARSED).map(|line| line + " --help")) {
        let Output { status, stderr, .. } = midpeg(folder, &line);
        assert!(status.success(), "midpeg {line}: {}", String::from_utf8_lossy(&stderr));
    }
    // What comes before `--help` really is parsed.
    for line in ["load --unknown --help", "load --rate unknown --help"] {
        assert_eq!(midpeg(folder, line).status.code(), Some(2), "midpeg {line}");
    }
}
