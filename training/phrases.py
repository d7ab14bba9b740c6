"""What is written on drawings and maps: numbers, dimensions, bearings, codes, names and notes."""

from __future__ import annotations

from pathlib import Path
from random import Random

from .glyphs import ALPHABET, CYRILLIC_OWN, CYRILLIC_TWINS, FOREIGN, LETTERS
from .sources import WORD_LISTS

WORDS_PER_LANGUAGE = 30_000
CAPITALS = LETTERS[10:36]


def read_words(rng: Random) -> list[str]:
    words: list[str] = []
    for name in WORD_LISTS:
        raw = Path("/usr/share/dict", name).read_bytes()
        listed = raw.decode("latin-1" if name == "swedish" and b"\xc3" not in raw else "utf-8").split()
        usable = [w for w in listed if len(w) <= 9 and "'" not in w and set(w + w.upper()) <= set(ALPHABET)]
        words += rng.choices(usable, k=WORDS_PER_LANGUAGE * (3 if name == "american-english" else 1))
    return words


def _integer(rng: Random, most_digits: int = 4) -> str:
    digits = max(rng.randint(1, most_digits), rng.randint(1, most_digits - 1 or 1))
    text = str(rng.randrange(10 ** (digits - 1), 10**digits))
    # Counting the strokes of a row of ones takes practice.
    return "".join(rng.choice(["1", char]) for char in text) if rng.random() < 0.15 else text


def _decimal(rng: Random) -> str:
    whole = rng.choice(["0", _integer(rng, 2), _integer(rng, 3), _integer(rng, 3)])
    return whole + rng.choice("..,") + "".join(rng.choices("001234556789", k=rng.randint(1, 3)))


def _dimension(rng: Random) -> str:
    def value() -> str:
        return _integer(rng, 3) if rng.random() < 0.55 else _decimal(rng)

    fine = f"0{rng.choice('..,')}{rng.choice(['', '0'])}{_integer(rng, 2)}"
    count = f"{_integer(rng, 1)}{rng.choice('x×X')}{rng.choice(['', ' '])}"
    before = rng.choice(["", "", "", "Ø", "Ø", "⌀", "ø", "R", "R", "M", "L=", "R=", "+", "-", count + "Ø", count + "R"])
    fit = rng.choice("HhgkfF") + _integer(rng, 2)
    after = rng.choice(
        ["", "", "", "", "", "", "°", "±" + fine, " ±" + fine, "x45°", fit, "'", '"', " mm", "×" + value()]
    )
    before = before.replace("Ø", rng.choice(["Ø", "⌀", "⌀ "]))
    text = before + value() + after
    text = rng.choice(["+", "-"]) + fine if rng.random() < 0.08 else text
    return f"({text})" if rng.random() < 0.05 else text


def _survey(rng: Random) -> str:
    minute, second = rng.choice(["'\"", "'\"", "′″", "’”"])
    angle = f"{rng.randrange(90):02}°{rng.randrange(60):02}{minute}{rng.randrange(60):02}{second}"
    gap = rng.choice(["", " "])
    return rng.choice(
        [
            f"{rng.choice('NS')}{gap}{angle}{gap}{rng.choice('EW')}",
            angle,
            f"{_integer(rng, 2)},{rng.randrange(1000):03} {rng.choice(['S.F.', 'SF', 'm²', 'sq ft'])}",
            f"{_integer(rng)}{rng.choice(['/', '-', '–', ':'])}{_integer(rng, 3)}",
            _integer(rng) + rng.choice(["½", " ½", "¼", "¾", "a", "b", "A", "B", " m²", "Ω", "µF", "k", "V", "%"]),
            f"{_integer(rng, 2)}'-{_integer(rng, 1)}\"",
        ]
    )


def _code(rng: Random) -> str:
    letters = "".join(rng.choices(CAPITALS, k=rng.randint(1, 3)))
    return letters + rng.choice(["", "", "", "-", " ", "."]) + _integer(rng)


def _sentence(rng: Random, words: list[str]) -> str:
    case = rng.choice([str.upper, str.upper, str.capitalize, str.capitalize, str.lower])
    parts = [case(rng.choice(words)[: rng.choice([2, 3, 4, 9, 9, 9])]) for _ in range(rng.choice([1, 1, 2, 2, 3]))]
    if rng.random() < 0.2:
        parts.insert(rng.randint(0, len(parts)), rng.choice([_integer(rng), _decimal(rng), "&", "-", _code(rng)]))
    if rng.random() < 0.08:
        initials = "".join(f"{letter}." for letter in rng.choices(CAPITALS + "NSEW" * 4, k=rng.randint(1, 3)))
        parts.insert(
            rng.randint(0, len(parts)), rng.choice([initials, initials, f"{rng.randint(1, 7)}/{rng.choice('248')}"])
        )
    if rng.random() < 0.25:
        which = rng.randrange(len(parts))
        parts[which] = rng.choice(["{}.", "{}.", "{},", "{}:", "{}:", "({})", '"{}"', "{};", "{}_", "{}'s"]).format(
            parts[which]
        )
    return " ".join(parts)[:22].strip()


def _cyrillic(rng: Random) -> str:
    letters = CYRILLIC_OWN + 2 * "".join(CYRILLIC_TWINS)
    is_case = rng.choice([str.isupper, str.islower, str.islower])
    return "".join(rng.choices([c for c in letters if is_case(c)], k=rng.randint(3, 11)))


def phrase(rng: Random, words: list[str]) -> str:
    makers = {
        lambda: _integer(rng): 26,
        lambda: _dimension(rng): 18,
        lambda: _survey(rng): 6,
        lambda: _code(rng): 6,
        lambda: _sentence(rng, words): 32,
        lambda: rng.choice(LETTERS[:36]): 3,
        lambda: "".join(rng.choices(LETTERS, k=rng.randint(2, 6))): 2,
        lambda: "".join(rng.choices(ALPHABET.replace(FOREIGN, "").replace(" ", ""), k=rng.randint(3, 7))): 2,
        lambda: _cyrillic(rng): 5,
    }
    return rng.choices(list(makers), list(makers.values()))[0]()
