# Rewrites the output of `perf script --inline` so that its Rust frames can be read.

# `<a::B<T> as c::D>::f<U>` and `a::<impl a::B>::f` become `a::B::f`.
function plain(name,    before) {
  gsub(/->/, "", name)
  if (name ~ /^</) name = "\001" substr(name, 2)
  sub(/^.*::<impl /, "\001", name)
  do {
    before = name
    gsub(/(::)?<[^<>]*>/, "", name)
  } while (name != before)
  gsub(/\001| as [^>]*|>|::h[0-9a-f]+$/, "", name)
  return name
}

# Prints the functions at one address, innermost first.
function flush(    i, first) {
  first = 1
  # Given only line tables, addr2line puts the outermost function's symbol in the innermost's place.
  if (depth > 1 && names[1] ~ /::/ && (names[depth] !~ /::/ || names[depth] == names[1])) {
    names[depth] = names[1]
    first = 2
  }
  for (i = first; i <= depth; i++) {
    # An inlined function has no path, so no other keeps one: it would be drawn as two.
    sub(/^.*::/, "", names[i])
    if (names[i] !~ PLUMBING) print "\t" address " " names[i] " (" object ")"
  }
  depth = 0
}

# Frames that only pass a call on.
BEGIN {
  PLUMBING = "^(_start|__libc_start.*|start_thread|_*clone3?|.*__rust_begin_short_backtrace|.*lang_start.*" \
    "|.*thread_start|.*catch_unwind|do_call|.*call_once.*|call_mut|and_then|[{]+closure.*|.unknown.)$"
}

/^\t/ {
  if ($1 != address) flush()
  address = $1
  name = $0
  sub(/^[ \t]*[0-9a-f]+ /, "", name)
  object = name
  sub(/^.*\(/, "", object)
  sub(/\)$/, "", object)
  sub(/(\+0x[0-9a-f]+)? \([^()]*\)$/, "", name)
  names[++depth] = plain(name)
  next
}

{
  flush()
  print
}
