"""The preparation of the public bitext, on a miniature of the corpora."""

from tagpipe_pipelines.prepare.bitext_prepare import _PARALLEL

from support import shell


def test_parts_are_filtered_paired_and_numbered(tmp_path):
    files = {name: "" for sides in _PARALLEL.values() for name in sides} | {
        "wmt/wmt2017.zhen.zh": "我喜欢北京。\n\n好\n" + "好 " * 101 + "\n",
        "wmt/wmt2017.zhen.en": "I like Beijing.\nEmpty\n" + "a " * 10 + "\n" + "a " * 50 + "\n",
        "news-commentary/train_10k.jsonl": '{"zh": "北京\\t很大", "en": "It\'s big"}\n',
        "uner-pud/zh_pud-ud-test.conllu": "# sent_id = w01\n\n# sent_id = n01\n",
        "uner-pud/zh_pud-ud-test.iob2": "# text = 德國\n\n# text = 美國\n",
        "uner-pud/en_pud-ud-test.iob2": "# text = America\n\n# text = Germany\n",
        "tsinghua-align/zhen.src-tgt": "欧 盟 ||| the eu\n",
        "tsinghua-align/zhen.gold": "1-2 2-2 1p1\n",
    }
    for name, text in files.items():
        (tmp_path / "corpora" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "corpora" / name).write_text(text)
    result = shell("python -m tagpipe_pipelines.prepare.bitext_prepare out", cwd=tmp_path)
    assert result.status == 0, result.err
    assert (tmp_path / "out/pairs.tsv").read_text().splitlines() == [
        "我 喜欢 北京 。\tI like Beijing .",
        "北京 很大\tIt 's big",
        "美国\tAmerica",
        "德国\tGermany",
        "欧 盟\tthe eu",
    ]
    assert (tmp_path / "out/parts.tsv").read_text().endswith("nc\t2\t2\npud\t3\t4\ngold\t5\t5\n")
    assert (tmp_path / "out/gold.align").read_text() == "0-1 1-1 0p0\n"
