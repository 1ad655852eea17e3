//! A scratch folder to run the binary in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Scratch {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names of its files, sorted.
    pub(crate) fn list(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `midpeg` with `args`, which are split at spaces. `$DATA/` is the folder of real data.
    pub(crate) fn command(&self, args: &str) -> Command {
        let expand = |arg: &str| arg.strip_prefix("$DATA/").map_or_else(|| arg.into(), data);
        let mut command = Command::new(env!("CARGO_BIN_EXE_midpeg"));
        command.args(args.split_whitespace().map(expand));
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// What a run that must succeed prints.
    pub(crate) fn ok(&self, args: &str) -> String {
        let output = self.command(args).output().unwrap();
        assert!(output.status.success(), "{args}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The message of a run that must fail, without a panic.
    pub(crate) fn fails(&self, args: &str) -> String {
        let output = self.command(args).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            matches!(output.status.code(), Some(1 | 2)),
            "{args}: {}: {message}",
            output.status
        );
        message
    }

    /// The summary of a `replay` or `merge`.
    pub(crate) fn summary(&self, args: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{args} --summary -"))).unwrap()
    }
}

fn data(name: &str) -> PathBuf {
    let folder = std::env::var_os("MIDPEG_DATA").expect("set MIDPEG_DATA to the data folder");
    // Tests start in their crate, but a relative path is meant from the workspace.
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder).join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// All of a summary that depends on the input alone.
pub(crate) fn outcome(summary: &Value) -> Value {
    let mut fields = summary.as_object().unwrap().clone();
    for varying in
        ["seconds", "messages_per_second", "method", "timer_read_ns", "latency", "parts", "sources"]
    {
        fields.remove(varying).unwrap();
    }
    // A capture alone is replayed without following its own orders.
    fields.retain(|key, _| key != "own" && key != "warnings");
    fields.into()
}

/// An orders file of generated flow in five symbols.
pub(crate) fn flow(seed: u64, messages: u64) -> Vec<u8> {
    use midpeg_feed::generate::{Flow, Generator};

    let (mut flow, names) = (Flow::default(), midpeg_feed::Names::default());
    (flow.seed, flow.messages, flow.symbols, flow.live_orders) = (seed, messages, 5, 200);
    for symbol in 0..flow.symbols {
        names.add_symbol(&Flow::symbol_name(symbol)).unwrap();
    }
    let mut writer = midpeg_feed::OrdersWriter::new(Vec::new(), &names, None);
    writer.write(&Generator::new(flow).collect::<Vec<_>>()).unwrap();
    writer.finish().unwrap()
}

/// Quotes that lock and cross, a midpoint trade, a lit trade, a cancel and two rejections.
pub(crate) const SMALL: &str = "\
time,action,symbol,id,side,qty,price,type,peg,bid,ask
07:00:00,new,AIG,early,buy,100,11.00,,,,
10:00:00,quote,AIG,,,,,,,11.00,11.06
10:00:01,new,AIG,peg,buy,300,,hidden,midpoint,,
10:00:02,quote,AIG,,,,,,,11.02,11.02
10:00:02.5,quote,AIG,,,,,,,11.03,11.02
10:00:03,quote,AIG,,,,,,,11.00,11.05
10:00:04,new,AIG,seller,sell,200,11.01,,,,
10:00:05,cancel,AIG,peg,,,,,,,
10:00:06,cancel,AIG,nobody,,,,,,,
10:00:07,new,AIG,bid,buy,50,11.01,,,,
10:00:08,new,AIG,hit,sell,50,11.01,,,,
10:00:09,quote,AIG,,,,,,,,11.05
";

/// A day in X: the midpoint is 10.02, then 10.01 from 09:30:02, then 9.945 from 09:30:04. At each
/// change a seller's print of 100 shares has the same millisecond.
pub(crate) const MARKET: &str = "20131008_x_Quote_Tick.csv 20131008_x_Trade_Tick.csv";

/// A folder with [`MARKET`], and `me.csv` with `orders`.
pub(crate) fn market_and(orders: &str) -> Scratch {
    let quote = |ms, bid, ask| format!("{ms},{bid},100,0,0,N,1,0\n{ms},0,0,{ask},100,N,1,0\n");
    let quotes = [
        quote(34_200_000, 100_000, 100_400),
        quote(34_202_000, 99_800, 100_400),
        quote(34_204_000, 99_000, 99_900),
    ];
    let scratch = Scratch::new();
    scratch.write("20131008_x_Quote_Tick.csv", quotes.concat());
    scratch.write(
        "20131008_x_Trade_Tick.csv",
        "34202000,100000,100,N,1,0\n34204000,99800,100,N,1,0\n",
    );
    scratch
        .write("me.csv", format!("time,action,symbol,id,side,qty,price,type,peg,flags\n{orders}"));
    scratch
}

pub(crate) const PEG: &str = "09:30:01,new,X,me,buy,500,,,midpoint,\n";
