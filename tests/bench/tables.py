"""Time and memory of reading a generated catalogue in each form, and of giving its rows back."""

import csv
import json
import sys
from html import escape

from bench.harness import measure
from tagpipe.files.table_writers import write_workbook

SIZES = (10_000, 100_000)
TITLES = ["id", "name", "brand", "price", "note"]
GIVE_BACK = """
import sys
from tagpipe.files.source import Source
from tagpipe.formats.documents import open_documents
from tagpipe.formats.rows import Answer, RowWriter
from tagpipe.threads import in_batches
writer = RowWriter(open_documents(Source(sys.argv[1]), "name", all_keys=True), sys.argv[2], ["new"])
with writer.writing(sys.stdout.buffer) as write:
    for block in in_batches(writer.table.documents, 1000):
        write(writer.render(block, [Answer([["mug"]])] * len(block)))
"""


def write_catalogue(form, size):
    rows = [[n, f"Norvik Steel Mug, model {n}", "Norvik", n / 4, "With lid"] for n in range(size)]
    records = [dict(zip(TITLES, row, strict=True)) for row in rows]
    if form == "xlsx":
        with open("catalogue.xlsx", "wb") as stream:
            write_workbook(stream, [TITLES, *rows])
        return
    with open(f"catalogue.{form}", "w", newline="") as file:
        if form == "csv":
            csv.writer(file).writerows([TITLES, *rows])
        elif form == "json":
            json.dump(records, file, indent=1)
        elif form == "jsonl":
            file.writelines(json.dumps(record) + "\n" for record in records)
        else:
            items = ("".join(f"<{k}>{escape(str(v))}</{k}>" for k, v in r.items()) for r in records)
            file.write("<rss>" + "".join(f"<item>{item}</item>\n" for item in items) + "</rss>")


print("\n## Tables\n\n| In | Out |", *(f"{size:,} rows |" for size in SIZES), "\n|---|---|---|---|")
for form, out in [*((f, "csv") for f in ("csv", "jsonl", "json", "xml", "xlsx")), ("xlsx", "xlsx")]:
    cells = []
    for size in SIZES:
        write_catalogue(form, size)
        used = measure(f"'{sys.executable}' -c '{GIVE_BACK}' catalogue.{form} {out}")
        cells.append(f"{used.cpu:.1f} s, {used.megabytes:.0f} MB |")
    print(f"| {form} | {out} |", *cells, flush=True)
