"""Many replays on any executor, merged."""

from __future__ import annotations

import copy
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, as_completed
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native, _tables
from ._errors import Error, OptionError, warn
from ._replay import FILES, run
from ._tables import Input

if TYPE_CHECKING:
    from collections.abc import Generator

    import pyarrow as pa

_MERGED = ("fills", "outcomes")
_MOST_NAMED = 20


class Job:
    """One replay of a study: its inputs, its `name`, and options that go over the study's."""

    def __init__(self, *inputs: Input, name: str | None = None, **options: Any) -> None:
        self.inputs, self.name, self.options = inputs, name, options

    def __repr__(self) -> str:
        if self.name is not None:
            return self.name
        inputs = " + ".join(
            os.fsdecode(x) if _tables.is_path(x) else "a frame" for x in self.inputs
        )
        shard = self.options.get("shard")
        return inputs if shard is None else f"shard {shard} of {inputs}"


def shards(*inputs: Input, count: int, **options: Any) -> list[Job]:
    """Jobs that each replay a share of the symbols of `inputs`."""
    return [Job(*inputs, shard=f"{k}/{count}", **options) for k in range(1, count + 1)]


@dataclass(frozen=True, repr=False)
class Study:
    """The jobs' results as one. It prints as `midpeg merge` does."""

    summary: dict[str, Any]
    """The merged summary."""
    summaries: dict[str, dict[str, Any]]
    """Each job's, by its name."""
    fills: pa.Table | None
    """Those of all the jobs, in their order, with a `job` column; `None` under `fills=False`."""
    outcomes: pa.Table | None
    """The same for outcomes."""
    _text: str

    def __repr__(self) -> str:
        return self._text


class StudyError(Error):
    """Some jobs failed. The others all ran.

    `failures` has each one's exception, by its name. `partial` is the `Study` of the rest, unless
    there are none, or a shard is missing from them.
    """

    def __init__(
        self,
        message: str,
        failures: dict[str, BaseException] | None = None,
        partial: Study | None = None,
    ) -> None:
        super().__init__(message)
        self.failures = failures or {}
        self.partial = partial


@dataclass(frozen=True)
class _Piece:
    json: str
    tables: dict[str, pa.Table]
    warnings: list[str]


def _run_job(job: Job, shared: Mapping[str, Any]) -> _Piece:
    options = {"inline": True, "quiet": True, "events": False, **shared, **job.options}
    # Each job starts from the same state, whether or not it has a process of its own.
    options["strategy"] = copy.deepcopy(options.get("strategy"))
    kept = [name for name in _MERGED if options.get(name) is not False]
    ended = run(_tables.sources(job.inputs), options, always=bool(kept))
    tables = {name: _tables.table(ended.table(name)) for name in kept}
    return _Piece(ended.json(), tables, ended.warnings)


def _as_job(job: Job | Input) -> Job:
    if isinstance(job, Job):
        return job
    is_several = isinstance(job, (list, tuple)) and not all(isinstance(x, Mapping) for x in job)
    return Job(*job) if is_several else Job(job)


def _name(jobs: Iterable[Job | Input] | Mapping[str, Job | Input]) -> dict[str, Job]:
    if isinstance(jobs, Mapping):
        return {str(name): _as_job(job) for name, job in jobs.items()}
    listed = [_as_job(job) for job in jobs]
    uses = Counter(map(repr, listed))
    return {
        repr(job) + f" (job {n})" * (uses[repr(job)] > 1): job for n, job in enumerate(listed, 1)
    }


def _as_they_end(
    jobs: Mapping[str, Job], options: Mapping[str, Any], executor: Executor | None
) -> Generator[tuple[str, _Piece | BaseException], None, None]:
    names: dict[Future[_Piece], str] = {}
    try:
        for name, job in jobs.items():
            try:
                if executor is None:
                    yield name, _run_job(job, options)
                else:
                    names[executor.submit(_run_job, job, options)] = name
            except Exception as error:  # noqa: BLE001 - it is reported under the job's name
                yield name, error
        yield from _results(names)
    finally:
        for future in names:
            future.cancel()


def _results(names: Mapping[Future[_Piece], str]) -> Iterator[tuple[str, _Piece | BaseException]]:
    for future in as_completed(names):
        error = Error("it was cancelled") if future.cancelled() else future.exception()
        yield names[future], future.result() if error is None else error


def _merge(pieces: Mapping[str, _Piece]) -> Study:
    import pyarrow as pa

    def joined(table: str) -> pa.Table | None:
        parts = [
            rows.append_column("job", pa.repeat(pa.scalar(name, pa.large_string()), len(rows)))
            for name, piece in pieces.items()
            if (rows := piece.tables.get(table)) is not None
        ]
        return pa.concat_tables(parts, promote_options="default") if parts else None

    summary, text = _native.merge([(name, piece.json) for name, piece in pieces.items()])
    summaries = {name: json.loads(piece.json) for name, piece in pieces.items()}
    return Study(json.loads(summary), summaries, joined("fills"), joined("outcomes"), text)


def _failure(failures: dict[str, BaseException], pieces: Mapping[str, _Piece]) -> StudyError:
    lines = [f"{name}: {type(error).__name__}: {error}" for name, error in failures.items()]
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [f"and {len(lines) - _MOST_NAMED} more, which are in `failures`"]
    try:
        partial = _merge(pieces)
    except Error:
        partial = None
    lead = f"{len(failures)} of {len(failures) + len(pieces)} jobs failed:"
    return StudyError("\n  ".join([lead, *lines]), failures, partial)


def study(
    jobs: Iterable[Job | Input] | Mapping[str, Job | Input],
    executor: Executor | None = None,
    *,
    progress: bool = True,
    **options: Any,
) -> Study:
    """Replays each job, and merges their summaries, fills and outcomes.

    A job is an input, a list of inputs, or a `Job`; a dict gives them names. `executor` is any
    `concurrent.futures.Executor`, such as a Dask client's `get_executor()`; with none the jobs run
    here, in turn. Its workers must have midpeg, and see the same paths. `options` are those of
    `replay`, for every job; each gets a copy of a `strategy`.

    The result does not depend on the executor. If any job fails, the rest still run, and then
    `StudyError` names it.
    """
    from tqdm.auto import tqdm

    if _tables.is_path(jobs) or not (named := _name(jobs)):
        raise OptionError("`jobs` must be a list or a dict of at least one job")
    for name in FILES:
        if _tables.is_path(options.get(name)):
            raise OptionError(f"every job would write the same `{name}`; give each `Job` its own")
    if executor is not None and hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    with closing(_as_they_end(named, options, executor)) as ending:
        ended = dict(iter(tqdm(ending, total=len(named), unit="job", disable=not progress)))
    pieces = {name: piece for name in named if isinstance(piece := ended[name], _Piece)}
    failures = {name: error for name in named if isinstance(error := ended[name], BaseException)}
    warn(f"{name}: {warning}" for name, piece in pieces.items() for warning in piece.warnings)
    if failures:
        raise _failure(failures, pieces) from next(iter(failures.values()))
    return _merge(pieces)
