#!/usr/bin/env bash
# Fuzzes the named targets, or all, one after another:  fuzz/run.sh SECONDS [TARGET...]
# Needs `cargo install cargo-fuzz`. A stable toolchain will do, as no sanitizer is used.
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:?how many seconds for each target}
shift
mapfile -t targets < <(if (($#)); then printf '%s\n' "$@"; else cargo fuzz list; fi)

# Starts a corpus from the small files with these endings, in the project and in ../shared.
seed() {
    local corpus=fuzz/corpus/$1 ending
    mkdir -p "$corpus"
    for ending in "${@:2}"; do
        find . ../shared/ -name target -prune -o -name corpus -prune -o -type f -name "*$ending" \
            -size -16k -exec install -m 644 {} "$corpus" \; 2>/dev/null || true
    done
}
seed assertions .tl
seed capture .pcap .pcapng
seed descriptions driver.toml
seed dictionary demo.toml
seed documents .xml .fed
seed logs .csv .tsv .jsonl .log
seed models .devs
seed recorders .dislog
seed simulators pythonpdevs.txt
seed archives .zip
echo '<row r="1"><c r="A1" t="str"><v>time</v></c></row><row r="2"><c r="A2" s="1"><v>45355.5</v></c></row>' \
    >fuzz/corpus/archives/sheet
# The examples in the manual show the rest of each syntax.
for target in assertions descriptions dictionary documents logs models; do
    awk -v corpus="fuzz/corpus/$target" '/^```/ { n++; next } n % 2 { print > (corpus "/example-" n) }' docs/*.md
done

status=0
for target in "${targets[@]}"; do
    cargo fuzz run --sanitizer none --codegen-units 16 "$target" -- \
        -max_total_time="$seconds" -max_len=8192 -timeout=60 -print_final_stats=1 || status=1
done
exit "$status"
