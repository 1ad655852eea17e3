# Adds up callgrind_annotate's rows, which split a function by the files inlined into it.
/file:function/ { in_table = 1 }
/PROGRAM TOTALS/ { total = $1; gsub(/,/, "", total) }

in_table && /^ *[0-9]/ {
  count = $1
  gsub(/,/, "", count)
  sub(/^[^:]*:/, "")
  sub(/ \[\/[^]]*\]$/, "")
  sub(/'[0-9]+$/, "")
  if (sub(/^.*::<impl /, "")) sub(/>/, "")
  counts[$0] += count
}

END { for (name in counts) printf "%5.1f%%  %s\n", 100 * counts[name] / total, name }
