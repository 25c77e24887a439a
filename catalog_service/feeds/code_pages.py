"""The likeliest code page of text that is not UTF-8 and does not say what it is."""

import re

import charset_normalizer

# On a few accented words, statistics confuse the Latin code pages. What tells them apart is that the right one gives
# letters of a single alphabet. Earlier entries win a tie.
_WESTERN = ("äöüßé", "àâæçéèêëîïôœùûü", "áéíóúñü", "àáâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé", "áðéíóúýþæö")
_ALPHABETS = {
    "windows-1252": _WESTERN,
    "windows-1250": ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "iso-8859-2": ("áčďéěíňóřšťúůýž", "ąćęłńóśźż"),
    "windows-1254": ("çğıi̇öşüâ",),
    "windows-1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_SIGNS = frozenset("€£¥©®™°±×²³µ½¼¾«»„“”‘’–—…•·§ºª¿¡´\xa0")
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "euc_jp", "gb18030"]
_OTHER_SCRIPTS += ["big5", "cp949"]
_RUSSIAN_COMMONEST = frozenset("оеаинтсрвлкміп")


def guess(sample: bytes) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high = b"".join(runs)
    if sum(len(run) for run in runs if len(run) > 2) * 2 < len(high):
        return _latin(high)
    cyrillic = high.decode("cp1251", "replace")
    if sum(letter in _RUSSIAN_COMMONEST for letter in cyrillic.lower()) > 0.62 * len(high) and not _odd_case(sample):
        return "windows-1251"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, preemptive_behaviour=False).best()
    return best.encoding if best else "windows-1251"


def _odd_case(sample: bytes) -> bool:
    """KOI8 and the double-byte encodings, read as windows-1251, have capitals inside their words."""
    return len(re.findall(rb"[\xe0-\xff][\xc0-\xdf]", sample)) * 50 > len(re.findall(rb"[\xc0-\xff]", sample))


def _latin(high: bytes) -> str:
    def fit(encoding: str) -> float:
        text = high.decode(encoding, "replace").lower()
        signs = _SIGNS if encoding.startswith("windows") else ()
        return max(sum(c in alphabet or c in signs for c in text) for alphabet in _ALPHABETS[encoding]) / len(text)

    best = max(_ALPHABETS, key=fit)
    # Names from many countries fit no single alphabet, and are most often Western.
    return best if fit(best) > 0.95 else "windows-1252"
