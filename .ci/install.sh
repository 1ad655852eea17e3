#!/usr/bin/env bash
# Installs the command from git and from its packaged crates, and runs each outside the checkout.
set -euo pipefail
cd "$(dirname "$0")/.."

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
libraries=(midpeg-ringbuf midpeg-engine midpeg-feed midpeg-replay midpeg-front midpeg-gateway)

install_and_run() {
  # Unoptimised, and sharing the target folder, to reuse the dependencies built for the tests.
  cargo install --quiet --debug --force --root "$scratch" --target-dir "$root/target" "$@"
  "$scratch/bin/midpeg" demo | grep trades
}

cargo package --quiet --no-verify --allow-dirty "${libraries[@]/#/--package=}" --package=midpeg \
  --target-dir "$scratch"
cd "$scratch"
install_and_run --locked --git "file://$root" midpeg

# The libraries' packages stand in for the registry.
for crate in package/*.crate; do tar xzf "$crate"; done
sed -n '/^\[profile/,$p' "$root/Cargo.toml" >profiles.toml
patches=(--config profiles.toml)
for library in "${libraries[@]}"; do
  patches+=(--config "patch.crates-io.$library.path='$(echo "$PWD/$library"-[0-9]*)'")
done
install_and_run "${patches[@]}" --path midpeg-[0-9]*
