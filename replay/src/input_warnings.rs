//! Mistakes in what a run is given.

use std::path::PathBuf;

use midpeg_feed::{Feed, Names, Report, security};

use crate::input::Input;
use crate::options::Options;
use crate::own;
use crate::settings::SymbolTable;
use crate::summary::Digest;

/// What the readers of `feed` found amiss.
pub fn warnings_of(feed: &Feed) -> Vec<String> {
    let named = |report: Report| {
        report.warnings.into_iter().map(move |warning| format!("{}: {warning}", report.path))
    };
    feed.reports().into_iter().flat_map(named).collect()
}

pub(crate) fn fingerprints(inputs: &[Input]) -> Vec<Option<Digest>> {
    inputs.iter().map(|input| input.sample().map(|bytes| Digest::of_bytes(&bytes))).collect()
}

/// Warns of each input that is an earlier one again.
pub(crate) fn repeated(inputs: &[Input], fingerprints: &[Option<Digest>]) -> Vec<String> {
    let mut first_with = std::collections::BTreeMap::new();
    let again =
        inputs.iter().zip(fingerprints).enumerate().filter_map(|(place, (input, &print))| {
            let first = *first_with.entry(print?).or_insert(place);
            let earlier = &inputs[first];
            // Lean and LOBSTER files have their symbol and date in their names alone.
            let file_name = |input: &Input| {
                input.path().and_then(|path| path.canonicalize().ok()?.file_name().map(Into::into))
            };
            let (name, earlier_name): (Option<PathBuf>, _) = (file_name(input), file_name(earlier));
            let is_large = input.size().is_some() && !input.is_small();
            (first < place && (name == earlier_name || is_large)).then(|| {
                let how = match input.to_string() == earlier.to_string() {
                    true => "is named twice".into(),
                    false => format!("is named twice, or is a copy of {earlier}"),
                };
                format!("{input} {how}, so each of its messages is replayed twice; name it once")
            })
        });
    own::capped(again, "inputs named twice")
}

/// Warns of each name in the symbol settings that no input has.
pub(crate) fn unmatched(symbols: &SymbolTable, names: &Names, options: &Options) -> Vec<String> {
    let Some(path) = &options.venue.symbol_settings else { return Vec::new() };
    let midpeg_feed::Options { symbols: only, shard, .. } = &options.reading;
    let is_wanted = |name: &&str| {
        shard.is_none_or(|shard| shard.holds(name))
            && (only.is_empty() || only.iter().any(|symbol| security(symbol) == *name))
    };
    let absent = symbols.names().filter(is_wanted).filter(|name| names.symbol_id(name).is_none());
    let warning = |name: &str| {
        let (path, name) = (path.display(), name.escape_debug());
        format!(
            "{path}: no input has the symbol {name}, so its settings change nothing; correct the name, or remove it"
        )
    };
    own::capped(absent.map(warning), "names in the symbol settings that match nothing")
}
