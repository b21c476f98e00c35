"""What a user would do without column-fill. Each peer gives a value for every row of a sheet."""

import re
import shlex

from bench.harness import measure

HAN = re.compile("[\u4e00-\u9fff]")


def is_chinese(rows):
    return sum(bool(HAN.search(row["title"])) for row in rows[:100]) > 50


def linear_svm(rows, column):
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.svm import LinearSVC

    lengths = (1, 3) if is_chinese(rows) else (3, 5)
    grams = TfidfVectorizer(analyzer="char_wb", ngram_range=lengths, sublinear_tf=True)
    vectors = grams.fit_transform([row["title"] for row in rows])
    given = [number for number, row in enumerate(rows) if row[column]]
    svm = LinearSVC(random_state=1).fit(vectors[given], [rows[n][column] for n in given])
    return svm.predict(vectors).tolist()


def fasttext(rows, column, folder):
    """The values, and the CPU time to train and predict. Preparing its files is not counted."""
    chinese = is_chinese(rows)

    def words(title):
        if chinese:
            return " ".join("".join(title.lower().split()))
        return " ".join(re.findall(r"\w+", title.lower()))

    values = sorted({row[column] for row in rows} - {""})
    numbers = {value: number for number, value in enumerate(values)}
    lines = (f"__label__{numbers[r[column]]} {words(r['title'])}\n" for r in rows if r[column])
    (folder / "given.txt").write_text("".join(lines), "utf-8")
    (folder / "all.txt").write_text("".join(f"{words(r['title'])}\n" for r in rows), "utf-8")
    pieces = "-wordNgrams 2" if chinese else "-minn 3 -maxn 5"
    usage = measure(
        f"cd {shlex.quote(str(folder))}; fasttext supervised -input given.txt -output peer "
        f"-epoch 100 -lr 1 -dim 64 -bucket 200000 {pieces} -thread 1 -verbose 0; "
        "fasttext predict peer.bin all.txt > predicted.txt; rm peer.bin peer.vec"
    )
    labels = (folder / "predicted.txt").read_text().splitlines()
    return [values[int(label.rpartition("_")[2])] if label else "" for label in labels], usage.cpu


def longest_match(rows, column):
    """The longest of the column's values that stands in the title as whole words."""
    values = sorted({row[column] for row in rows} - {""}, key=lambda value: (-len(value), value))
    patterns = [re.compile(rf"(?<!\w){re.escape(value)}(?!\w)", re.I) for value in values]
    found = (next(filter(None, (p.search(row["title"]) for p in patterns)), [""]) for row in rows)
    return [match[0] for match in found]
