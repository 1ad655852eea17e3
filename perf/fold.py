"""Turns a profile into folded stacks whose Rust frames can be read. perf/flamegraph runs it.

    perf script ... | fold.py perf [OLD] NEW    with two binaries, each line has two counts
    fold.py callgrind NEW <PROFILE
"""

import re
import shutil
import struct
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple


class Frame(NamedTuple):
    symbol: str
    binary: str = ""
    address: int = 0


# A count, and its frames from the outermost.
Stack = tuple[int, list[Frame]]

# A stack starts at the first of these that it has. What is above is the same for every sample, and
# deep enough that perf often loses it.
ROOT = re.compile(r"::drive::(intake|source|files|rings)::|::pipeline::|::shown_message$")
PLUMBING = re.compile(r"\{|^(_start|__libc_start|_*clone3?$|start_thread|\[unknown|(core|std)::(ops|panic|rt|sys|thread))")


def bare(name: str) -> str:
    """`<a::B<T> as c::D>::f<U>` and `a::<impl a::B>::f` become `a::f`."""
    name = re.sub(r"^<([^<> ]*)", r"\1<", name.replace("->", ""))
    while (shorter := re.sub(r"(::)?<[^<>]*>", "", name)) != name:
        name = shorter
    parts = re.sub(r"::h[0-9a-f]{16}\b| ?\(?\.llvm\..*|'\d+$", "", name).split("::")
    return "::".join([part for part in parts[:-1] if not part[:1].isupper()] + parts[-1:])


def module(source: str) -> str | None:
    """The module path of a source file, or nothing for the standard library's."""
    found = re.search(r"([^/]+?)(-\d[^/]*)?/src/(?!.*/src/)(.*)\.rs", source)
    if not found or source.startswith(("/rustc/", "/rust/")):
        return None
    folder, version, path = found.groups()
    crate = folder if version else "midpeg" if folder == "tools" else f"midpeg-{folder}"
    parts = [part for part in path.split("/") if part not in ("mod", "lib", "main")]
    return "::".join([crate.replace("-", "_"), *parts])


def inlined(binary: str, addresses: set[int]) -> dict[int, list[str]]:
    """The functions that are inlined at each address, from the outermost."""
    tool = shutil.which("llvm-addr2line") or "addr2line"
    asked = "".join(f"{address:#x}\n" for address in addresses)
    said = subprocess.run([tool, "-afi", "-e", binary], input=asked, capture_output=True, text=True, check=True)
    names = {}
    for block in re.split(r"^0x", said.stdout, flags=re.MULTILINE)[1:]:
        address, *lines = block.splitlines()
        calls = list(zip(lines[::2], map(module, lines[1::2])))[:-1]
        # Given only line tables, GNU's tool has no name for the innermost.
        short = [("?" if name.startswith("_ZN") else bare(name), path) for name, path in calls]
        names[int(address, 16)] = [f"{path}::{name}" for name, path in reversed(short) if path]
    return names


def code_shift(binary: str) -> int:
    """What to add to a file offset in the code to get its address."""
    with open(binary, "rb") as file:
        head = file.read(4096)
    (table,), (size, count) = struct.unpack_from("<Q", head, 32), struct.unpack_from("<HH", head, 54)
    segments = [struct.unpack_from("<IIQQ", head, table + size * number) for number in range(count)]
    return next(int(address - offset) for kind, flags, offset, address in segments if kind == 1 and flags & 1)


def read_perf(text: str, binaries: list[str]) -> Iterator[Stack]:
    shifts = {binary: code_shift(binary) for binary in binaries}
    for sample in text.split("\n\n"):
        found = re.findall(r"^\s+([0-9a-f]+) (.*) \((.*)\)$", sample, flags=re.MULTILINE)
        yield 1, [Frame(name, path, int(at, 16) + shifts.get(path, 0)) for at, name, path in reversed(found)]


def read_callgrind(lines: Iterable[str]) -> Iterator[Stack]:
    binary, chain, is_call = "", [""], False
    for line in lines:
        key, _, value = line.rstrip("\n").partition("=")
        if key == "ob":
            binary = value
        elif key == "fn":
            chain = [name for name in value.split("'") if not name.isdigit()]
        # The line after a call has what the callee cost, which is listed under the callee too.
        elif key.startswith("0x") and not is_call:
            address, *_, count = key.split()
            yield int(count), [*map(Frame, reversed(chain[1:])), Frame(chain[0], binary, int(address, 16))]
        is_call = key == "calls"


def fold(stacks: list[Stack], binary: str) -> Counter[str]:
    ours = [(count, frames) for count, frames in stacks if any(frame.binary == binary for frame in frames)]
    inner = inlined(binary, {frame.address for _, frames in ours for frame in frames if frame.binary == binary})
    folded: Counter[str] = Counter()
    for count, frames in ours:
        names = []
        for frame in frames:
            names += [bare(frame.symbol), *(inner.get(frame.address, []) if frame.binary == binary else [])]
        names = [name.replace(";", ",") for name in names if not PLUMBING.search(name)]
        root = next((place for place, name in enumerate(names) if ROOT.search(name)), 0)
        folded[";".join(names[root:]) or "unknown"] += count
    return folded


def main(kind: str, *paths: str) -> None:
    binaries = [str(Path(path).resolve()) for path in paths]
    if kind == "perf":
        stacks = list(read_perf(sys.stdin.read(), binaries))
    else:
        # What the C library does for the engine is the engine's too.
        stacks = [(count, [Frame("[unknown]", binaries[0]), *frames]) for count, frames in read_callgrind(sys.stdin)]
    counts: defaultdict[str, list[int]] = defaultdict(lambda: [0] * len(binaries))
    for side, binary in enumerate(binaries):
        for stack, count in fold(stacks, binary).items():
            counts[stack][side] = count
    for stack, each in sorted(counts.items()):
        print(stack, *each)


if __name__ == "__main__":
    main(*sys.argv[1:])
