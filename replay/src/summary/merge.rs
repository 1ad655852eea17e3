//! Joins the summaries of shards or days, and refuses any set that is not each piece exactly once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::part::Piped;
use super::{Digest, Part, Source, Summary, VERSION};

/// Far above the summary of a run with a million symbols.
const MAX_BYTES: u64 = 1 << 28;

/// How many missing shards an error lists.
const LISTED: usize = 10;

/// The summaries in `paths`, of which there is at least one, as one.
pub fn merge(paths: &[PathBuf]) -> Result<Summary> {
    let mut whole: Option<Summary> = None;
    let (mut runs, mut sources) = (Vec::<Run>::new(), BTreeMap::<String, Source>::new());
    let mut run_numbers = BTreeMap::<Digest, usize>::new();
    for path in paths {
        let name = path.display();
        let summary = read(path).with_context(|| name.to_string())?;
        let whole = whole.get_or_insert_with(|| Summary::empty(summary.rules));
        ensure!(!summary.interrupted, "{name}: its run was interrupted, so it is incomplete");
        ensure!(
            summary.rules == whole.rules,
            "{name} is under the {} rules, but {} is under those of {}",
            summary.rules,
            paths[0].display(),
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

fn read(path: &Path) -> Result<Summary> {
    const ADVICE: &str = "not a summary written by `midpeg replay --summary`";
    let file: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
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
