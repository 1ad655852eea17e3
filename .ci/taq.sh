#!/usr/bin/env bash
# TAQ through the command: the tape's own NBBO, and a file by symbol that is larger than memory.
set -euo pipefail
midpeg=$PWD/target/release/midpeg
quotes=$(realpath "${MIDPEG_DATA:?names the folder of sample captures}")/taq/xxx_20180102_quotes.csv.gz
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"

# One row out for each row in, and equal to every row that the tape flags `G`, "is the NBBO".
"$midpeg" nbbo "$quotes" > nbbo.csv
paste -d, nbbo.csv <(gzip -dc "$quotes") | awk -F, '
    NF != 18 { uneven++ }
    $14 == "G" { flagged++; equal += $3 + 0 == $8 + 0 && $4 + 0 == $10 + 0 }
    END {
        printf "%d rows; our NBBO equals %d of the %d flagged G\n", NR - 1, equal, flagged
        exit !(!uneven && flagged == 11039 && equal == flagged)
    }'

# The same quotes by symbol, as Daily TAQ has them, or by time.
daily_taq() {
    awk -v by_symbol="$1" -v symbols=2000 -v each=2000 '
        function row(s, n) {
            printf "10%02d%02d%09d|%s|S%d|%d.%02d|1|%d.%02d|1|R\n", n / 60, n % 60,
                s, substr("NPXZK", (n * 7 + s) % 5 + 1, 1), s,
                10 + s, n * 37 % 100, 11 + s, n * 53 % 100
        }
        BEGIN {
            print "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition"
            if (by_symbol) for (s = 0; s < symbols; s++) for (n = 0; n < each; n++) row(s, n)
            else for (n = 0; n < each; n++) for (s = 0; s < symbols; s++) row(s, n)
        }'
}
# Four million rows take 128 MB as records, and the process may have 100.
by_symbol=$(daily_taq 1 | gzip -1 | (ulimit -d 100000 && "$midpeg" nbbo -) | cksum)
by_time=$(daily_taq 0 | "$midpeg" nbbo - | cksum)
echo "by symbol: $by_symbol; by time: $by_time"
[ "$by_symbol" = "$by_time" ]
