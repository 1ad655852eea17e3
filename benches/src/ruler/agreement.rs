//! A fast wrong answer is worth nothing, so the engines must agree before any is timed.

use std::fmt::Write;

use anyhow::{Result, bail};
use sha2::{Digest, Sha256};

use crate::abi::Report;
use crate::plugin::{Plugin, Session};
use crate::runs::{DrainCore, through_ring};
use crate::workload::Message;

/// How many times in a run the book is queried.
const PROBES: usize = 64;

/// Everything that an engine said about a workload.
pub(crate) struct Answers {
    engine: String,
    /// The benchmark's canonical text: one line for each report, by sequence and then kind.
    text: String,
    pub(crate) reports: usize,
    probes: Vec<(i64, i64, u64)>,
}

impl Answers {
    pub(crate) fn of(
        plugin: &mut Plugin,
        messages: &[Message],
        core: DrainCore,
    ) -> Result<Answers> {
        let (mut reports, mut probes) = (Vec::with_capacity(messages.len() * 5 / 4), Vec::new());
        let send = |session: &Session| {
            for run in messages.chunks(messages.len().div_ceil(PROBES)) {
                run.iter().for_each(|message| session.send(message));
                probes.push(session.probe(&run[run.len() - 1].request));
            }
        };
        through_ring(plugin, messages, core, send, |batch| reports.extend_from_slice(batch))?;
        reports.sort_by_key(|report| (report.sequence, report.kind));
        let mut text = String::new();
        for report in &reports {
            write_line(&mut text, report)?;
        }
        text.pop();
        Ok(Answers { engine: plugin.name.clone(), text, reports: reports.len(), probes })
    }

    pub(crate) fn sha256(&self) -> String {
        Sha256::digest(&self.text).iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// Fails with the first difference, if there is one.
    pub(crate) fn must_equal(&self, other: &Answers) -> Result<()> {
        let (ours, theirs) = (&self.engine, &other.engine);
        if self.text != other.text {
            let (mut left, mut right) = (self.text.lines(), other.text.lines());
            let mut pairs = std::iter::repeat_with(|| (left.next(), right.next()));
            let (left, right) = pairs.find(|(left, right)| left != right).unwrap_or_default();
            let [left, right] = [left, right].map(|line| line.unwrap_or("nothing more"));
            bail!("the reports differ: {ours} gives {left}, and {theirs} gives {right}");
        }
        if let Some((left, right)) = self.probes.iter().zip(&other.probes).find(|(a, b)| a != b) {
            bail!("the books differ in (bid, ask, depth): {ours} has {left:?}, {theirs} {right:?}");
        }
        Ok(())
    }
}

fn write_line(text: &mut String, report: &Report) -> Result<()> {
    let Report { kind, side, sequence, id, ticks, size, maker, taker, .. } = *report;
    match kind {
        Report::ACCEPTED | Report::MODIFIED => {
            writeln!(text, "{kind},{sequence},{side},{id},{ticks},{size}")?;
        }
        Report::TRADE => writeln!(text, "{kind},{sequence},{ticks},{size},{maker},{taker}")?,
        Report::CANCELLED => writeln!(text, "{kind},{sequence},{side},{id},{ticks}")?,
        Report::CANCEL_REFUSED | Report::MODIFY_REFUSED => {
            writeln!(text, "{kind},{sequence},{id}")?
        }
        _ => bail!("a report for message {sequence} has the unknown kind {kind}"),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answers(engine: &str, text: &str, depth: u64) -> Answers {
        Answers {
            engine: engine.into(),
            text: text.into(),
            reports: 0,
            probes: vec![(1, 2, depth)],
        }
    }

    #[test]
    fn a_difference_in_the_reports_or_the_book_is_named() {
        let ours = answers("a", "4,0,7\n4,1,8", 5);
        let verdict = |text, depth| ours.must_equal(&answers("b", text, depth));
        let complaint = |text, depth| verdict(text, depth).unwrap_err().to_string();
        assert!(verdict("4,0,7\n4,1,8", 5).is_ok());
        assert!(complaint("4,0,7\n5,1,8", 5).ends_with("a gives 4,1,8, and b gives 5,1,8"));
        assert!(complaint("4,0,7", 5).ends_with("b gives nothing more"));
        assert!(complaint("4,0,7\n4,1,8", 6).ends_with("a has (1, 2, 5), b (1, 2, 6)"));
    }
}
