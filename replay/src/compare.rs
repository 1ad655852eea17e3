//! One market, run once for each orders file or delay.

use std::fmt;
use std::io::Write;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::Serialize;

use crate::input::{self, Input};
use crate::options::{Files, Keep, Options};
use crate::output::Output;
use crate::run::{self, Extras};
use crate::stop::Interrupted;
use crate::summary::{Row, Summary, paragraph};

/// What one run of a comparison has of its own.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Variant {
    /// The heading of its column.
    pub label: String,
    /// An orders file, which is added to the market.
    pub orders: Option<Input>,
    /// In place of the options' delay.
    pub delay: Option<Duration>,
    /// In place of their quote delay.
    pub quote_delay: Option<Duration>,
}

impl Variant {
    /// Every combination of these, labelled by what differs. An empty list takes no part.
    pub fn each(orders: &[Input], delays: &[Duration], quote_delays: &[Duration]) -> Vec<Variant> {
        fn choices<T>(list: &[T]) -> impl Iterator<Item = Option<&T>> {
            list.iter().map(Some).chain(list.is_empty().then_some(None))
        }
        let count = orders.len().max(1) * delays.len().max(1) * quote_delays.len().max(1);
        let differs = |length: usize| length > 1 || count == 1;
        let time = |time: &Duration| if time.is_zero() { "0".into() } else { format!("{time:?}") };
        let mut variants = Vec::new();
        for file in choices(orders) {
            for delay in choices(delays) {
                for quote_delay in choices(quote_delays) {
                    let parts = [
                        file.filter(|_| differs(orders.len())).map(Input::to_string),
                        delay
                            .filter(|_| differs(delays.len()))
                            .map(|d| format!("delay {}", time(d))),
                        (quote_delay.filter(|_| differs(quote_delays.len())))
                            .map(|d| format!("quote delay {}", time(d))),
                    ];
                    variants.push(Variant {
                        label: parts.into_iter().flatten().collect::<Vec<_>>().join(", "),
                        orders: file.cloned(),
                        delay: delay.copied(),
                        quote_delay: quote_delay.copied(),
                    });
                }
            }
        }
        variants
    }
}

/// The runs of a comparison. It prints as a table, with a column for each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// Each variant, and its summary.
    pub runs: Vec<(Variant, Summary)>,
}

/// Runs `market` once for each variant, so that their orders do not compete. No file is written.
pub fn compare(
    market: impl IntoIterator<Item: Into<Input>>,
    variants: impl IntoIterator<Item = Variant>,
    options: &Options,
) -> Result<Comparison> {
    let (market, variants) = (input::all(market), Vec::from_iter(variants));
    ensure!(
        variants.iter().any(|variant| !variant.label.is_empty()),
        "there is nothing to compare: give orders files with --each, or a list such as --delay 0,1ms,10ms"
    );
    let mut runs = Vec::new();
    for variant in variants {
        let inputs: Vec<Input> = market.iter().chain(&variant.orders).cloned().collect();
        input::check_repeatable(&inputs)?;
        let mut options =
            Options { keep: Keep::NOTHING, files: Files::default(), ..options.clone() };
        options.own.always = true;
        options.own.delay = variant.delay.unwrap_or(options.own.delay);
        options.own.quote_delay = variant.quote_delay.unwrap_or(options.own.quote_delay);
        let mut summary = run::run(&inputs, &options, |_| Extras::default())?.summary;
        ensure!(!summary.interrupted, Interrupted);
        if summary.own.as_ref().is_none_or(|own| own.orders == 0) {
            summary.warnings.push("there are no own orders; give orders files with --each".into());
        }
        runs.push((variant, summary));
    }
    Ok(Comparison { runs })
}

impl Comparison {
    /// Those of every run. One that only some runs gave is after their label.
    pub fn warnings(&self) -> Vec<String> {
        let each: Vec<_> = self.runs.iter().map(|(_, summary)| summary.all_warnings()).collect();
        let mut lines = Vec::new();
        for (number, ((variant, _), warnings)) in self.runs.iter().zip(&each).enumerate() {
            for warning in warnings {
                if !each.iter().all(|other| other.contains(warning)) {
                    lines.push(format!("{}: {warning}", variant.label));
                } else if number == 0 {
                    lines.push(warning.clone());
                }
            }
        }
        lines
    }

    /// A list with the `label`, the `orders`, the delays in seconds and the `summary` of each run.
    pub fn to_json(&self) -> Result<String> {
        #[derive(Serialize)]
        struct Run<'a, S> {
            label: &'a str,
            orders: Option<String>,
            delay: Option<f64>,
            quote_delay: Option<f64>,
            summary: S,
        }

        let runs = self.runs.iter().map(|(variant, summary)| Run {
            label: &variant.label,
            orders: variant.orders.as_ref().map(Input::to_string),
            delay: variant.delay.as_ref().map(Duration::as_secs_f64),
            quote_delay: variant.quote_delay.as_ref().map(Duration::as_secs_f64),
            summary: summary.with_rate(),
        });
        Ok(serde_json::to_string_pretty(&runs.collect::<Vec<_>>())?)
    }

    #[doc(hidden)]
    pub fn write_json(&self, mut out: Output) -> Result<()> {
        writeln!(out, "{}", self.to_json()?)?;
        Ok(out.finish()?)
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let owns = || self.runs.iter().map(|(_, summary)| summary.own.as_ref());
        let columns: Vec<Vec<Row>> =
            owns().map(|own| own.map(|own| own.rows()).unwrap_or_default()).collect();
        // A run with no fills lacks most rows, and each has only the symbols and sides that it traded.
        let mut names = vec![""];
        for rows in &columns {
            let mut place = 0;
            for row in rows {
                place = names.iter().position(|&name| name == row.name).unwrap_or_else(|| {
                    names.insert(place + 1, &row.name);
                    place + 1
                });
            }
        }
        let cells = |((variant, _), rows): (&(Variant, Summary), &Vec<Row>)| {
            let value = |name| {
                rows.iter().find(|row| row.name == name).map_or("-", |row| &row.value).to_owned()
            };
            let label = variant.label.escape_debug().to_string();
            std::iter::once(label).chain(names[1..].iter().copied().map(value)).collect()
        };
        let columns: Vec<Vec<String>> = self.runs.iter().zip(&columns).map(cells).collect();
        let name_width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        for (line, name) in names.iter().enumerate() {
            write!(f, "{name:name_width$}")?;
            for column in &columns {
                let width = column.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
                write!(f, "   {:>width$}", column[line])?;
            }
            writeln!(f)?;
        }
        writeln!(
            f,
            "\nImprovement and markouts are in cents a share, positive when in the orders' favour."
        )?;
        let caveat = owns().find_map(|own| own?.caveat.as_ref());
        caveat.map_or(Ok(()), |caveat| write!(f, "{}", paragraph(caveat, "")))
    }
}
