"""Tell the Windows code page of a few names.

A statistical detector needs sentences. The Latin pages differ in a few letters only, so a handful of part names is
better judged by whether, as one page spells them, they could all be written in one language of that page.
"""

from __future__ import annotations

import re

_CONSONANT = "[b-df-hj-np-tv-xz]"
# For each page, its languages: their letters beyond ASCII, and what their spelling never does with them.
_LANGUAGES = {
    "cp1252": (
        ("äöüßé", ""),  # German
        ("àâæçéèêëîïôœùûü", rf"è(?!{_CONSONANT})|è[kw]|[ae]è|\bè|ù\w|æ\b|\bœ(?![iu])|ê\b|iê|\bï|ï\b"),  # French
        ("áéíñóúü", r"ñ(?![aeiouáéíóú])"),  # Spanish
        ("áàâãçéêíóôõú", r"ã(?![oes]|\b)|õ(?!e)|iê(?!n)"),  # Portuguese
        ("àèéìòù", r"[àèìòù]\w|\bè\."),  # Italian
        ("åæøé", r"[aeiou][æø]|[æø][aié]|\wæ\b"),  # Danish, Norwegian
        ("åäöéšž", "[šž].*[šž]"),  # Swedish, Finnish
        ("äöüõšž", r"\wõ\b|[^õ]*[šž][^õ]*$"),  # Estonian
        ("áéíóúýþæöð", r"\wþ|\bð|ý\b|^[^áéíóúæ]*$"),  # Icelandic
    ),
    "cp1250": (
        ("áčďéěíňóřšťúůýž", rf"{_CONSONANT}ř{_CONSONANT}|\b[ýěů]"),  # Czech
        ("áäčďéíĺľňóôŕšťúýž", rf"\bý|(?<!{_CONSONANT})[ŕĺ]|[ŕĺ]\b"),  # Slovak
        ("ąćęłńóśźż", "ń[aeiou]"),  # Polish
        ("áéíóöőúüű", ""),  # Hungarian
        ("čćđšž", ""),  # Croatian, Slovene
        ("ăâîşţ", rf"[aeiou]ţ{_CONSONANT}"),  # Romanian
    ),
    "cp1254": (("çğıİöşüâî", r"\bğ"),),  # Turkish
    "cp1257": (("ąčęėįšųūž", r"\b[ųę]"), ("āčēģīķļņšūž", "")),  # Lithuanian, Latvian
}
# A Greek word has one accent, and a Cyrillic one a vowel. Other scripts, read as these, have capitals anywhere.
_OTHER_ALPHABETS = {
    "cp1253": "[ΆΈΉΊΌΎΏ][α-ω]+|[Α-Ω]?[α-ω]*[άέήίόύώ][α-ω]*",  # noqa: RUF001
    "cp1251": "(?=.*[аеёиіоуыэюяАЕИІОУЭЮЯ])(?:[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-Я]+)",  # noqa: RUF001
}
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_NOT_WESTERN = r"\ufffd|[^\x00-\x7f]{3}|[A-Za-z][\xa1-\xac\xaf\xb1\xb6\xb8\xb9\xbc-\xbf]|[A-Za-z]³[a-z]|[£¥][a-z]"


def likely_code_pages(sample: bytes) -> list[str]:
    """Return the pages that fit the cells that are not ASCII. Several are returned only if they read differently."""
    readings = {page: sample.decode(page, "replace") for page in _LANGUAGES}
    is_western = not re.search(_NOT_WESTERN, readings["cp1252"])
    fitting = [page for page, text in readings.items() if any(_is_spelt_in(text, *each) for each in _LANGUAGES[page])]
    if is_western and ("cp1252" in fitting or not fitting):
        return ["cp1252"]  # the commonest, and the one for names from several countries
    fitting = [page for page in fitting if page != "cp1252"]
    if len(fitting) > 1 and "cp1257" in fitting:
        fitting.remove("cp1257")
    if fitting and re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][a-z]", sample):
        return list({readings[page]: page for page in reversed(fitting)}.values())[::-1]
    for page, word in _OTHER_ALPHABETS.items():
        words = re.findall(r"[^\x00-\x7f]{3,}", sample.decode(page, "replace"))
        if any(map(str.istitle, words)) and all(re.fullmatch(word, each) for each in words):
            return [page]
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_LANGUAGES, *_OTHER_PAGES]).best()
    if best is not None:
        return [best.encoding]
    return [] if "\ufffd" in readings["cp1252"] else ["cp1252"]


def _is_spelt_in(text: str, letters: str, never: str) -> bool:
    # The sign for a diameter is written with a letter, in any language.
    text = re.sub(r"[Øø](?= ?\d)", "", text)
    if re.search(r"\ufffd|[^\W\d][^\w\x00-\x7f°\u2013\u2019\xa0]+[^\W\d]", text):
        return False
    used = {letter for letter in set(text) if letter.isalpha() and not letter.isascii() and letter not in "µºª"}
    return all(each in letters or each.lower() in letters for each in used) and not (
        never and re.search(never, text.lower())
    )
