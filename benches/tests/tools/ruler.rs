//! The ruler and the plug-in.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use crate::stdout;

const RULER: &str = env!("CARGO_BIN_EXE_ruler");

/// Cargo builds no `cdylib` for a test, so this does, into the folder that the ruler is in.
static PLUGIN: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(RULER).parent().unwrap();
    let profile = if folder.ends_with("release") { "release" } else { "dev" };
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--package", "midpeg-plugin", "--profile", profile]);
    assert!(cargo.arg("--target-dir").arg(folder.parent().unwrap()).status().unwrap().success());
    folder.join(libloading::library_filename("midpeg_plugin"))
});

fn ruler(args: &[&str]) -> Output {
    Command::new(RULER).arg(&*PLUGIN).args(args).output().unwrap()
}

fn scratch(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"))
}

/// Each record is kind, side, IOC, size, id and ticks.
fn workload(records: &[(u8, u8, u8, u32, u64, i64)]) -> Vec<u8> {
    let mut bytes = [b"100_WBEM\x01\0\0\0", &(records.len() as u32).to_le_bytes()[..]].concat();
    for (&(kind, side, ioc, size, id, ticks), sequence) in records.iter().zip(0u64..) {
        bytes.extend([kind, side, ioc, 0]);
        bytes.extend(size.to_le_bytes());
        bytes.extend([sequence, id, ticks as u64, 0].map(u64::to_le_bytes).concat());
    }
    bytes
}

#[test]
fn every_kind_of_report_is_as_the_benchmark_defines_it() {
    use sha2::Digest;
    let messages = workload(&[
        (0, 1, 0, 10, 1, 2_001),
        (0, 1, 0, 10, 2, 2_001),
        (2, 1, 0, 5, 1, 2_001),
        (0, 0, 1, 20, 3, 2_003),
        (1, 0, 0, 0, 1, 0),
        (2, 1, 0, 5, 2, 2_002),
        (0, 0, 0, 7, 4, 1_999),
        (1, 0, 0, 0, 4, 0),
    ]);
    let reports = [
        "0,0,1,1,2001,10",
        "0,1,1,2,2001,10",
        "3,2,1,1,2001,5",
        "0,3,0,3,2003,20",
        "1,3,2001,10,2,3",
        "1,3,2001,5,1,3",
        "2,3,0,3,2003",
        "4,4,1",
        "5,5,2",
        "0,6,0,4,1999,7",
        "2,7,0,4,1999",
    ];
    let digest = sha2::Sha256::digest(reports.join("\n"));
    let hash: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    let path = scratch("kinds.bin");
    std::fs::write(&path, messages).unwrap();
    assert!(stdout(ruler(&["-w", &path, "--rounds", "0"])).contains(&hash));
}

#[test]
fn two_plugins_race_on_the_seeded_workload() {
    let (again, svg) = (PLUGIN.to_str().unwrap(), scratch("race.svg"));
    let text = stdout(ruler(&[again, "--messages", "5000", "--rounds", "1", "--svg", &svg]));
    assert!(text.contains("seed-1: 5000 messages") && text.contains("best peer midpeg"), "{text}");
    assert!(std::fs::read_to_string(svg).unwrap().contains(">seed-1</text>"));
}

#[test]
fn a_cut_workload_is_refused_with_its_place() {
    let path = scratch("cut.bin");
    std::fs::write(&path, &workload(&[(1, 0, 0, 0, 1, 0); 2])[..70]).unwrap();
    let output = ruler(&["-w", &path]);
    let complaint = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success());
    assert!(complaint.contains("cut.bin") && complaint.contains("message 2 of 2"), "{complaint}");
}

#[test]
#[ignore = "needs the benchmark's workloads in MIDPEG_DATA"]
fn the_published_hashes_are_reproduced() {
    let data = std::env::var("MIDPEG_DATA").expect("MIDPEG_DATA must name the data folder");
    for (name, hash) in [
        ("normal", "e9b2e3926854410b01a035aeb25dd05f1e597c233be8263de9eb49b6713d367e"),
        ("flash-crash", "cff8d3f94b709fc64a8b2058a6ca4fb6920364904796e46906895e362d2bb16b"),
        ("static", "9803843ee404fc29c9a0aa5614f8f0d5a58b5c44fcac9ef89067886fcaaa30d1"),
    ] {
        let path = format!("{data}/workloads/{name}.bin.zst");
        let text = stdout(ruler(&["-w", &path, "--rounds", "0"]));
        assert!(text.contains(hash), "{text}");
    }
}
