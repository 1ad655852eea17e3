#!/usr/bin/env bash
# Installs the Python package from its wheel and from git, runs the README's example with each
# outside the checkout, and then runs its tests and the examples of docs/python.md.
set -euo pipefail
cd "$(dirname "$0")/.."

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Unoptimised, and sharing the target folder, to reuse the dependencies built for the tests.
export CARGO_TARGET_DIR="$root/target" MATURIN_PEP517_ARGS="--profile dev"
export DATA="$MIDPEG_DATA" PATH="$root/target/release:$PATH" MPLBACKEND=agg

pip install --quiet maturin pytest pandas polars matplotlib 'dask[distributed]' types-tqdm
(
  cd python
  cargo fmt --check
  cargo clippy --quiet -- -D warnings
  maturin build --quiet --out "$scratch"
)

examples() { awk '/^```/ { inside = ($0 == "```python"); next } inside' "$root/$1"; }
day=("$DATA"/lean-{nbbo,trades}/ibm_20131008_*.zip)
digest=$(midpeg replay "${day[@]}" --quiet --summary - | grep -oP '"digest": "\K\w+')
cd "$scratch"
for package in "$scratch"/midpeg-*abi3*.whl "git+file://$root#subdirectory=python"; do
  python -m venv --clear --without-pip fresh
  pip --python fresh/bin/python install --quiet --no-compile "$package"
  fresh/bin/python <(examples README.md)
  fresh/bin/python -c 'import midpeg, sys; print(midpeg.replay(*sys.argv[1:]).summary["digest"])' \
    "${day[@]}" | grep -x "$digest"
done

pip install --quiet --force-reinstall --no-deps midpeg-*.whl
pip install --quiet midpeg-*.whl
timeout 600 pytest --quiet -p no:cacheprovider "$root/python/tests"
mypy --cache-dir "$root/target/mypy" --ignore-missing-imports --disallow-untyped-defs "$root/python/midpeg"
examples docs/python.md >examples.py
python examples.py >/dev/null
test -s markouts.png
