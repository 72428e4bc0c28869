"""Checks bundles' certificates against the CDDL in the manual.

Usage: check_cddl.py bundle-format.md BUNDLE.jar...

It reads only the part of CDDL that the manual uses. pycddl cannot stand in: it rejects valid choices between arrays.
"""

import re
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

import cbor2

Test = Callable[[object], bool]
RULES: dict[str, Test] = {
    "int": lambda value: type(value) is int,
    "tstr": lambda value: isinstance(value, str),
    "bool": lambda value: isinstance(value, bool),
    "true": lambda value: value is True,
    "nil": lambda value: value is None,
}


def take(tokens: list[str], *wanted: str) -> str | None:
    return tokens.pop(0) if tokens and tokens[0] in wanted else None


def choice(tokens: list[str]) -> Test:
    options = [single(tokens)]
    while take(tokens, "/"):
        options.append(single(tokens))
    return lambda value: any(option(value) for option in options)


def single(tokens: list[str]) -> Test:
    word = tokens.pop(0)
    if word == "[":
        return array(tokens)
    if word == "{":
        return struct(tokens)
    if word[0].isalpha():
        return lambda value: RULES[word](value)
    ends = [int(end) for end in word.split("..")]
    return lambda value: type(value) is int and ends[0] <= value <= ends[-1]


def array(tokens: list[str]) -> Test:
    repeat, items = take(tokens, "*", "+"), []
    while not take(tokens, "]"):
        items.append(choice(tokens))
        take(tokens, ",")
    if repeat:
        return lambda value: isinstance(value, list) and (repeat == "*" or value != []) and all(map(items[0], value))
    return lambda value: (
        isinstance(value, list)
        and len(value) == len(items)
        and all(test(item) for test, item in zip(items, value, strict=True))
    )


def struct(tokens: list[str]) -> Test:
    fields: dict[int, Test] = {}
    required: set[int] = set()
    while not take(tokens, "}"):
        optional, key = take(tokens, "?"), int(tokens.pop(0))
        take(tokens, ":")
        fields[key] = choice(tokens)
        take(tokens, ",")
        if not optional:
            required.add(key)
    return lambda value: (
        isinstance(value, dict)
        and required <= value.keys() <= fields.keys()
        and all(fields[key](item) for key, item in value.items())
    )


def main() -> None:
    page, *bundles = sys.argv[1:]
    section = Path(page).read_text(encoding="utf-8").split("\n## The certificate\n")[1]
    text = re.sub(r";.*", "", "".join(re.findall(r"```cddl\n(.*?)```", section, re.DOTALL)))
    tokens = re.findall(r"[\w.-]+|\S", text)
    while tokens:
        name = tokens.pop(0)
        take(tokens, "=")
        RULES[name] = choice(tokens)
    for bundle in bundles:
        with zipfile.ZipFile(bundle) as jar:
            certificate = cbor2.loads(jar.read("META-INF/jarproof/certificate.cbor"))
        print(bundle, "fits" if RULES["certificate"](certificate) else "does not fit")


if __name__ == "__main__":
    main()
