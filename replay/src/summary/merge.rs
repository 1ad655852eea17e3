//! Joins the summaries of shards or days, and refuses any set that is not each piece exactly once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::part::Piped;
use super::{Digest, Part, Source, Summary, VERSION};

/// Far above the summary of a run with a million symbols.
const MAX_BYTES: u64 = 1 << 28;

/// How many missing shards an error lists.
const LISTED: usize = 10;

/// The most warnings that a merged summary keeps.
const MOST_WARNINGS: usize = 100;

/// Joins the summaries of shards or days, from files that `--summary` wrote. A shard that is
/// missing, or a shard or day that is given twice, is an error.
pub fn merge(paths: &[PathBuf]) -> Result<Summary> {
    join(paths.iter().map(|path| (path.as_path(), open(path).and_then(read))))
}

/// The same from their text, each after a name for messages.
pub fn merge_json(summaries: &[(PathBuf, String)]) -> Result<Summary> {
    join(summaries.iter().map(|(name, json)| (name.as_path(), read(json.as_bytes()))))
}

fn join<'a>(summaries: impl Iterator<Item = (&'a Path, Result<Summary>)>) -> Result<Summary> {
    let (mut whole, mut first_path): (Option<Summary>, _) = (None, None);
    let (mut runs, mut sources) = (Vec::<Run>::new(), BTreeMap::<String, Source>::new());
    let mut run_numbers = BTreeMap::<Digest, usize>::new();
    for (path, summary) in summaries {
        let (name, first_path) = (path.display(), *first_path.get_or_insert(path));
        let summary = summary.with_context(|| name.to_string())?;
        let whole = whole.get_or_insert_with(|| Summary::empty(summary.rules));
        ensure!(!summary.interrupted, "{name}: its run was interrupted, so it is incomplete");
        ensure!(
            summary.rules == whole.rules,
            "{name} is under the {} rules, but {} is under those of {}",
            summary.rules,
            first_path.display(),
            whole.rules
        );
        for part in &summary.parts {
            let number = *run_numbers.entry(part.fingerprint).or_insert(runs.len());
            if number == runs.len() {
                runs.push(Run { first: (part.clone(), path), shards: BTreeMap::new() });
            }
            runs[number].add(part, path)?;
        }
        whole.counts.add(&summary.counts);
        if let Some(own) = &summary.own {
            whole.own.get_or_insert_default().add(own);
        }
        for warning in summary.warnings {
            if whole.warnings.len() < MOST_WARNINGS && !whole.warnings.contains(&warning) {
                whole.warnings.push(warning);
            }
        }
        whole.digest.add(summary.digest);
        whole.latency.add(&summary.latency);
        whole.seconds += summary.seconds;
        whole.timer_read_ns = whole.timer_read_ns.max(summary.timer_read_ns);
        whole.parts.extend(summary.parts);
        summary.sources.into_iter().for_each(|source| add_source(&mut sources, source));
    }
    runs.iter().try_for_each(Run::check_complete)?;
    let whole = whole.context("there is no summary to merge")?;
    Ok(Summary { sources: sources.into_values().collect(), ..whole })
}

/// A summary may have been written compressed.
fn open(path: &Path) -> Result<Box<dyn Read>> {
    let file: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut file = BufReader::new(file);
    Ok(match file.fill_buf()? {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(file)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Box::new(zstd::Decoder::with_buffer(file)?),
        _ => Box::new(file),
    })
}

fn read(file: impl Read) -> Result<Summary> {
    const ADVICE: &str = "not a summary written by `midpeg replay --summary`";
    let json: serde_json::Value =
        serde_json::from_reader(BufReader::new(file.take(MAX_BYTES))).context(ADVICE)?;
    let version = json["summary_version"].as_u64().context(ADVICE)?;
    ensure!(
        version == u64::from(VERSION),
        "its summary_version is {version}, and this midpeg reads {VERSION}"
    );
    let summary: Summary = serde_json::from_value(json).context(ADVICE)?;
    let is_sound = |part: &Part| (1..=part.shards).contains(&part.shard);
    ensure!(!summary.parts.is_empty() && summary.parts.iter().all(is_sound), ADVICE);
    Ok(summary)
}

fn add_source(sources: &mut BTreeMap<String, Source>, source: Source) {
    let Some(known) = sources.get_mut(&source.path) else {
        sources.insert(source.path.clone(), source);
        return;
    };
    known.messages = known.messages.saturating_add(source.messages);
    // A reader counts some things for its shard and some for the whole file, so they do not add up.
    known.counts.clear();
    for warning in source.warnings {
        if !known.warnings.contains(&warning) {
            known.warnings.push(warning);
        }
    }
}

/// The shards seen of one set of inputs, and the files that they came in.
struct Run<'a> {
    first: (Part, &'a Path),
    /// Only piped inputs can have a shard more than once: one for each day.
    shards: BTreeMap<u32, Vec<(Option<Piped>, &'a Path)>>,
}

impl<'a> Run<'a> {
    fn add(&mut self, part: &Part, path: &'a Path) -> Result<()> {
        let (first, first_name, name) = (&self.first.0, self.first.1.display(), path.display());
        ensure!(
            part.shards == first.shards,
            "the same input was split in two ways: {first_name} is {first}, and {name} is {part}"
        );
        let seen = self.shards.entry(part.shard).or_default();
        let is_same = |piped| piped == part.piped && piped != Some(Piped::Empty);
        if let Some((_, earlier)) = seen.iter().find(|&&(piped, _)| is_same(piped)) {
            bail!("{part} is repeated: it is in {} and in {name}", earlier.display());
        }
        seen.push((part.piped, path));
        ensure!(
            part.settings == first.settings,
            "{first_name} and {name} are shards of one input, but were run with different settings"
        );
        Ok(())
    }

    fn check_complete(&self) -> Result<()> {
        let Part { inputs, shards, .. } = &self.first.0;
        let days = self.shards.values().map(Vec::len).max().unwrap_or(0);
        let is_whole = |shard: &u32| self.shards.get(shard).is_some_and(|seen| seen.len() == days);
        let missing = (1..=*shards).filter(|shard| !is_whole(shard));
        let listed: Vec<String> = missing.take(LISTED).map(|k| format!("{k}/{shards}")).collect();
        let (listed, inputs) = (listed.join(", "), inputs.join(" + "));
        match *shards as usize - self.shards.keys().filter(|shard| is_whole(shard)).count() {
            0 => Ok(()),
            1 => bail!("shard {listed} of {inputs} is missing"),
            2..=LISTED => bail!("shards {listed} of {inputs} are missing"),
            count => bail!("shards {listed} and {} more of {inputs} are missing", count - LISTED),
        }
    }
}
