//! The benchmark programs, as a user runs them.

mod ruler;
mod targets;

use std::process::Output;

fn stdout(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
