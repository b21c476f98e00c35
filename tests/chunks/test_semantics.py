import pytest

from support import make, output, run


def classes(text, *flags):
    annotated = output("sem-annotate", *flags, stdin=text)
    return " ".join(line.split("\t")[-1] for line in annotated.splitlines() if line)


@pytest.fixture
def wordnet(tmp_path):
    (tmp_path / "index.sense").write_text(
        "bank%1:14:00:: 00000001 2 20\nbank%1:17:01:: 00000002 1 15\nbank%1:14:01:: 00000003 3 0\n"
        "bank%2:40:00:: 00000004 1 99\ngoose%1:18:00:: 00000005 2 0\ngoose%1:05:00:: 00000006 1 0\n"
    )
    (tmp_path / "noun.exc").write_text("geese goose\n")
    return tmp_path


def test_the_papers_example():
    found = classes("We are attaching specifications for your reference .\n")
    assert found == "0 0 0 0 s1=For/use s2=For/use s3=For/use 0"


def test_phrases_end_with_their_sentence_and_at_function_words():
    assert classes("for\nreference\nfor us reference\n", "--from", "text") == "0 0 0 0 0"
    assert classes("In two Weeks the day came\n") == "s1=In/time s2=In/time s3=In/time 0 0 0"


def test_tags_decide_where_they_are_given():
    rows = "to\tTO\tO\nship\tVB\tO\nby\tINP\tB-D\nship\tNN\tI-D\n\n"
    assert classes(rows, "--tag-column", 1) == "0 0 s1=By/means s2=By/means"
    moved = output("sem-annotate", "--tag-column", 1, "--before-label", stdin=rows)
    assert moved.splitlines()[2] == "by\tINP\ts1=By/means\tB-D"
    run("sem-annotate", "--tag-column", 3, stdin=rows).fails("<stdin>:1: 3 columns")


def test_a_users_table(tmp_path):
    table = tmp_path / "classes.csv"
    table.write_text('Class,Preposition,Nouns\nFor1,For,"file, record"\nplace,*,city\nx,for,file\n')
    result = run("sem-annotate", "--classes", table, stdin="for records in cities\n")
    assert result.out.split()[1::2] == ["s1=For1", "s2=For1", "s1=In/place", "s2=In/place"]
    assert "classes.csv:4: " in result.err
    table.write_text("for,file,For1\nfor,record,\n")
    run("sem-annotate", "--classes", table).fails("classes.csv:2: a row needs")


def test_wordnet_gives_the_commonest_class(wordnet):
    text, expected = (
        "at banks with geese\n",
        "s1=At/group s2=At/group s1=With/animal s2=With/animal",
    )
    assert classes(text, "--wordnet", wordnet) == expected
    assert make("wordnet-classes", "WORDNET=.", "OUT=.", cwd=wordnet).status == 0
    assert classes(text, "--classes", wordnet / "wordnet-classes.tsv") == expected
    (wordnet / "index.sense").write_text("bank\n")
    run("sem-annotate", "--wordnet", wordnet).fails("index.sense:1: ")
