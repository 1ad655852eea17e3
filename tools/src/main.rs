//! The `midpeg` command.

fn main() {}
