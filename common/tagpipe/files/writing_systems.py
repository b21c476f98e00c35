"""How likely a word is in each writing system, so that wrongly decoded text scores badly.

A score is a natural logarithm of a probability, summed over the characters. The lists of letters
and of Korean syllables are model-written.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import cache

from tagpipe.files.installed import table_rows

Scorer = Callable[[str, str, str], float]  # of a character, between its two neighbours

RARE = -13.0  # a character that the language has, but seldom uses
FOREIGN = -18.0  # one that it does not have

_COMMONEST_SYLLABLES = (
    "이다의는에을하가고지한로기사은를서리자도대시인어수정일나있아해전부상들적그제스으니주보구"
    "라과국장것원게만성동소여화문우내위경용공면없연개신되할중요무관했비세미치회오마었계분실트"
)
_COMMON_SYLLABLES = (
    "각간갈감갑값강같객갱거건걸검겁겠겨격견결겸곡곤골곳광괴교군굴궁권귀규균극근글금급긴길김"
    "깊까깨꺼께꼭꽃꾸끄끝끼낙난날남납났낭낮낸냉너널넓넘넣네넷녀녁년념녕노녹논놀농높놓뇌누눈"
    "뉴느늘능닉닌님닝닥단닫달닭담답당댓더덕던덤덮데덴델독돈돌됐된될됨됩두둘둥듀뒤드득든들듯등"
    "디딩따때떠떤떨또뚜뜨뜻락란람랍랑래랙랜램랫략량러럭런럼럽렇레렉렌려력련렬렸령례록론롤롭"
    "롯롱료루룹류률르른를름릭린릴림립링막많말맛망맞매맥맨머먹먼멀메멘며명몇모목몬몰몸못몽묘"
    "묵물뮤므민밀밍및바박밖반받발밤밥방배백밴버번벌범법베벤벨벽변별병복본볼봄봉봐북불붙뷰브"
    "블빈빌빙빛빠빨빼뿐쁘삭산살삼새색생샤샴석선설섬섭센셀셈셋셔션셨속손솔송쇄쇼숙순술숨숫쉬"
    "쉽슈슨슬슴습승식심십싱싶싸써쓰쓸씨씩악안앉않알암압았앙앞애액앤앨야약양얀억언얻얼엄업엇"
    "엔엘역열염였영예옥온올옮옵옷와완왔왕왜외왼욕욱운울움웃웅워월웨웹윈유육윤율융음읍응익읽"
    "임입잇작잔잘잠잡재쟁저절점접젝젤져졌조족존졸좀종좋좌죄죠죽준줄쥬즈즉즌즐증직진질짐집징"
    "짜짧째쪽찍차착찬찰참창찾채책처척천철첨첫청체쳐초촉촌총최추축춘출춤충취츠측층칙친칠침칭"
    "카칸칼캐캔캠커컨컬컴컵케켓켜코콘콜콤콩쿠퀴큐크큰클큼키킨킬킹타탁탄탈탐탑탕태택탭터턴털"
    "테텍텐텔템토톤톱통퇴투튜특튼틀티틱틴팀팅파판팔패팩팬퍼페펜편평폐포폭폰폴표푸풀품풍퓨프"
    "플피픽핀필핑학함합항핵핸햇행향허헌험헤헬혀혁현혈협형혜호혹혼홀홈홍확환활황획효후훈휴흐"
    "흑흔흡흥희흰히힘"
)
_WIDE_SIGNS = "，。、：；！？（）「」“”"
_OTHER_WIDE_SIGNS = re.compile("[\u3000-\u3015\uff01-\uff5e‘’—…·・°×℃※→★☆■□●○◆◎①-⑩￥]")
_SIGNS = "‘’“”„–—…•€£©®™°±×÷µ²³¼½¾§·«»¡¿ºª´¢¥\xa0\xad"
_IN_WORDS = "’‘–—…´·\xa0\xad®™°×µ"  # signs that may stand between two letters
_VOWELS = "aeiouy"
# The usual neighbours, before and after, of letters whose byte is another letter further east.
_PLACES = {
    letter: re.compile(neighbours)
    for letter, neighbours in {
        "ã": r".[oe]|[hlrç]\W",  # ă
        "õ": ".e",  # ő
        "ñ": "[aeiouíé][aeiouáéíó]",  # ń
        "ê": r".[tmnsclv]|[cv]\W",  # ę
        "è": r".[^aeiouknj]|[^aeiou]n",  # č
        "ì": r"[sdln]\W",  # ě
        "ù": r"[oitsgn]\W",  # ů
        "û": "[aeiors].|.[rt]",  # ű
        "ø": ".[^aeiouíáé]",  # ř
        "æ": ".[b-df-hj-np-tv-z]",  # ć
        "ð": r"[aeiouráéíóúæö][^e]",  # đ
        "þ": r"\W.",  # ţ
    }.items()
}


def score(word: str, scorer: Scorer) -> tuple[float, int]:
    """The word's score, and how many of its characters are rare or worse."""
    total, odd = 0.0, 0
    for before, character, after in zip(f" {word}", word, f"{word[1:]} ", strict=False):
        if character.isascii():  # the second byte of a wide character may be read as ASCII
            total += -3.0 if character.isalnum() else -5.0
        else:
            value = scorer(before, character, after)
            total, odd = total + value, odd + (value <= RARE)
    return total, odd


def chinese(before: str, character: str, after: str) -> float:
    if character in "áàéèêíìóòúùü":  # GBK has them, for pinyin
        return -9.0 if _is_latin(before) or _is_latin(after) else FOREIGN
    return _han_or_sign(character) + _amid_latin(before, after)


def japanese(before: str, character: str, after: str) -> float:
    if "ぁ" <= character <= "ん" or "ァ" <= character <= "ヶ" or character in "ー々":
        is_small = character in "ぁぃぅぇぉゃゅょっんァィゥェォャュョッンー々"
        value = -5.5 if not is_small or not before.isascii() else -11.0
        value = RARE if character in "ぁぃぅぇぉぢゎゐゑヂヮヰヱヵ" else value
    elif "ｦ" <= character <= "ﾟ":  # half-width, and one byte each in Shift JIS
        value = -7.0
    elif _is_within(character, "euc_jp", b"\xb0\xa1", b"\xcf\xd3"):  # the first level of JIS
        value = math.log(0.5 * _han_chances().get(character, 0.0) + 0.4 / 2965)
    else:
        value = _sign(character, RARE if "一" <= character <= "鿿" else FOREIGN)
    return value + _amid_latin(before, after)


def korean(before: str, character: str, after: str) -> float:
    if character in _COMMONEST_SYLLABLES:
        value = -5.0
    elif character in _COMMON_SYLLABLES:
        value = -7.3
    elif _is_within(character, "euc_kr", b"\xb0\xa1", b"\xc8\xfe"):  # the syllables of KS X 1001
        value = -11.5
    elif "ㄱ" <= character <= "ㅣ":  # lone letters, as in chat
        value = -9.0 if character in "ㅋㅎㅠㅜㅇ" else RARE
    elif "一" <= character <= "鿿":
        value = math.log(0.005 * _han_chances().get(character, 1e-5))
    else:
        value = _sign(character, FOREIGN) - 2
    if before.isascii() and after.isascii():  # one syllable alone is as likely a Han character
        value -= 3.0
    return value + _amid_latin(before, after)


def latin(usual: str, seldom: str = "") -> Scorer:
    """For a language with these letters beyond ASCII, in lower case."""

    def scorer(before: str, character: str, after: str) -> float:
        if character in _SIGNS:
            is_inside = _is_latin(before) and _is_latin(after) and character not in _IN_WORDS
            like_a_wide_one = character not in "‘’“”–—…\xa0" and not after.isascii()
            if is_inside or (character in "¿¡" and before.isalpha()):
                return -15.0
            return -8.0 if like_a_wide_one else -4.0 if character in "®™«»’“”–°" else -6.0
        letter = character.lower()[0]
        if letter in usual:
            value = -3.0 - math.log(len(usual)) / 2
        elif letter in seldom:
            value = -8.0
        else:
            return -10.5 if character.isalpha() and character != "ÿ" else FOREIGN
        if character.isupper():
            value -= 7.0 if before.islower() else 0.0 if before.isupper() else 1.5
        elif after.isupper():
            value -= 5.0
        if not (_is_latin(before) or _is_latin(after)):
            is_alone = not (before.isalpha() or after.isalpha())
            value -= 0.0 if is_alone and letter in "àèéå" else 5.0
        if (place := _PLACES.get(letter)) and not place.match(f"{before}{after}".lower()):
            value -= 4.0
        # Where two encodings disagree, one often has a vowel and the other a consonant: è, č.
        alike = sum(c.isalpha() and _is_vowel(c) == _is_vowel(letter) for c in (before, after))
        return value - alike * (1.5 if _is_vowel(letter) else 0.7)

    return scorer


def alphabet(letters: str, commonest: str) -> Scorer:
    """For a script of its own, whose letters do not stand beside Latin ones."""
    pattern = re.compile(f"[{letters}]")

    def scorer(before: str, character: str, after: str) -> float:
        if not pattern.match(character):
            return -7.0 if character in _SIGNS else FOREIGN
        value = -2.9 if character.lower() in commonest else -4.4
        if character.isupper():
            value -= 7.0 if before.islower() else 0.7 if before.isupper() else 1.5
        elif before.isupper() and after.isupper():
            value -= 3.0
        value -= 0.0 if pattern.match(before) else 2.0  # so that a few letters prove little
        return value - 7.0 * (_is_latin(before) or _is_latin(after))

    return scorer


def _han_or_sign(character: str) -> float:
    if chance := _han_chances().get(character):
        return math.log(0.9 * chance)
    in_gb = _is_within(character, "gb2312", b"\xb0\xa1", b"\xd7\xf9")  # the first level of each
    if in_gb or _is_within(character, "big5", b"\xa4\x40", b"\xc6\x7e"):
        return -10.8
    if _is_within(character, "gb2312", b"\xd8\xa1", b"\xf7\xfe"):
        return RARE
    return _sign(character, -15.0 if "一" <= character <= "鿿" else FOREIGN)


def _sign(character: str, otherwise: float) -> float:
    if character in _WIDE_SIGNS:
        return -5.0
    return -8.5 if _OTHER_WIDE_SIGNS.match(character) else otherwise


def _amid_latin(before: str, after: str) -> float:
    """An accented letter and the next, read as one wide character, stand inside a Latin word."""
    if _is_latin(before) and _is_latin(after) and (before + after).isupper():
        return -5.0
    return (0.0, -3.5, -8.0)[sum(c.isascii() and c.islower() for c in (before, after))]


def _is_within(character: str, codec: str, first: bytes, last: bytes) -> bool:
    code = character.encode(codec, "ignore")
    return len(code) == 2 and first <= code <= last


def _is_latin(character: str) -> bool:
    return character.isascii() and character.isalpha()


def _is_vowel(letter: str) -> bool:
    return unicodedata.normalize("NFD", letter.lower())[0] in _VOWELS + "æøœı"


@cache
def _han_chances() -> dict[str, float]:
    rows = list(table_rows("common_characters.tsv"))
    return {character: float(chance) for chance, tier in reversed(rows) for character in tier}
