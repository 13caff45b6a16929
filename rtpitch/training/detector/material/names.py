"""Tell what is played from the name of a folder."""

import re

_WORDS = {
    "wind": r"sax|flute|clarinet|oboe|bassoon|horn|trumpet|trombone|tuba|recorder|whistle|wind",
    "bass": r"bass.*(electric|fingered|plucked|guitar)|electric.?bass|^bass$",
    "guitar": r"guitar",
    "piano": r"piano",
    "violin": r"violin|fiddle",
    "voice": r"voice|vocal|singing|singer|male_solo",
}


def profile_named(name: str) -> str | None:
    folder = name.rpartition("/")[2].lower()
    return next((profile for profile, words in _WORDS.items() if re.search(words, folder)), None)
