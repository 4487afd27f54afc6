"""The Dutch compounds that start or end with a word.

Whether a word of the index is such a compound follows from those two words alone. A list of the
parts that occur would have to come from the index, and so from hidden records too.
"""

import re

SHORTEST = 3
_LONG_VOWEL = re.compile(r"([aeou])\1(?=[^aeiou]?$)")  # boom, bomen
_OPEN_SYLLABLE = re.compile(r"(?<![aeiou])([aeou])(?=[^aeiou]$)")
_VOICED, _VOICELESS = str.maketrans("sf", "zv"), str.maketrans("zv", "sf")
_ONSET = r"(?:s?ch?r?|s[pt][lr]?|s[jklmnf]|[bfgkpv][lr]|[dtw]r|[dktz]w|kn|th|ps|[b-df-hj-npr-tvwz])"
_PART = re.compile(rf"{_ONSET}?[aeiouy]")
_LINKS = ("", "s", "e", "en", "er")
_SUFFIX = re.compile(
    r"(?:e|en|s)?(?:e?lijk|ig|isch|ing|heid|heden|schap|achtig|baar|bar|loos|loz|zaam|zam|[etp]*je"
    r"|er|aar|ster|eer[dt]?|er[ei]n|end|erij|is[mt]e?|i?teit|a?tie[fv]?|[ei]el|i?aal|al|ant|ent|eur"
    r"|ment|nis|ness|less|ful|ly|able|a?tion|ier|iek|iv|at|or|ari|in|es|ed|iseer[dt]?|iser|isatie"
    r"|t?uur|t?uren|zaamheid|zaamheden|d?er|erijen)"
    r"(?:s|e|n|en|[ps]en|er|ers|ere|ing|ingen|heid|ste?)?"
)
_LIKE_A_WORD = re.compile(
    r"(?:(?<!s)ding(?:en)?|aal|alen|[tghe]uu?r(?:en)?|erij(?:en)?|[ir]naties?|(?:l|ie)les)$"
)
"""Endings that are no last part: houding has no ding in it, and structuur no uur."""
_NOT_DUTCH = re.compile(
    r"cz|[aiouy]$|(?:[aiy]ch|[iy]m|ow|owe|iem|ej|[aei]nie|[cj]ie?|ly)$|[cr]y|ow[aiy]"
)
_DUTCH_ALL_THE_SAME = re.compile(
    r"(?:eau|nota|agenda|programma|schema|thema|media|data|auto|foto|risico|milieu|[aeo]{2}i|ei)$"
)


def _singulars(word: str) -> set[str]:
    if word.endswith("heden"):
        return {f"{word[:-5]}heid"}
    if re.search("(?:e[lmnr]|ie|[aeo])s$", word):
        return {word[:-1]}
    if not word.endswith("en") or len(word) < 5:
        return set()
    stem = word[:-3] + word[-3].translate(_VOICELESS)
    if stem[-1] == stem[-2]:
        return {stem[:-1]}
    return {_OPEN_SYLLABLE.sub(r"\1\1", stem), stem}


def _plurals(word: str) -> set[str]:
    short = _LONG_VOWEL.sub(r"\1", word)
    stems = {short, short[:-1] + short[-1].translate(_VOICED)}
    if _OPEN_SYLLABLE.search(word):
        doubled = {word + word[-1]}  # pot, potten; but weg, wegen
        stems = doubled | stems if len(word) > 4 or word[-1] in "dgklf" else doubled
    found = {f"{word}s", *(f"{stem}en" for stem in stems)}
    found |= {f"{word}n"} if word.endswith("e") else set()
    return found | ({f"{word[:-4]}heden"} if word.endswith("heid") else set())


def first_parts(word: str) -> set[str]:
    """What a compound starts with when this word is its first part."""
    plurals = {one for one in _plurals(word) if one.endswith("en") and not one.startswith(word)}
    return {word, *plurals, *(one for one in _singulars(word) if len(one) > SHORTEST)}


def starts_compound(part: str, term: str) -> bool:
    """What follows must look like a Dutch word of its own, and not like a suffix."""
    rest = term[len(part) :]
    if rest[:1] == part[-1] and _SUFFIX.fullmatch(rest[1:]):  # plan, planning
        return False
    if _SUFFIX.fullmatch(rest) or (
        _NOT_DUTCH.search(rest) and not _DUTCH_ALL_THE_SAME.search(rest)
    ):
        return False
    for second in (rest[len(link) :] for link in _LINKS if rest.startswith(link)):
        # Many words start with three letters that are a word only by chance.
        fewest = {3: (4, 9), 4: (4, 5)}.get(len(part), (3, 3))[second[:1] in "aeiou"]
        if len(second) >= fewest and _PART.match(second) and not _SUFFIX.fullmatch(second):
            return True
    return False


def last_parts(word: str) -> set[str]:
    """What a compound ends in when this word is its last part, in singular or plural."""
    singulars = {word, *(one for one in _singulars(word) if len(one) > SHORTEST)}
    return singulars.union(*map(_plurals, singulars))


def ends_compound(part: str, backwards: str) -> bool:
    term = backwards[::-1]
    if (suffix := _LIKE_A_WORD.search(term)) and len(part) <= len(suffix[0]):
        return False
    return term.isalpha() and len(term) >= max(len(part) + 3, 8 if len(part) < 4 else 0)
