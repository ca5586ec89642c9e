"""Edits a TOML file where it stands, so that every other byte is left as its owner wrote it."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any, NamedTuple

from sidestep.common.files import encoding_of

Keys = tuple[str, ...]
_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\])*"''' + r"""|'''.*?'{3,5}|'[^']*'"""
_TOKEN = re.compile(rf"""#[^\r\n]*|{_STRING}|[^\s\x1a\0#"'=.,\[\]{{}}]+|[=.,\[\]{{}}]""", re.DOTALL)
_LINE_END = re.compile(r"\r\n|\r|\n")
_PADDING = "\x1a\0"  # Old editors end a file with Ctrl-Z, and a power cut can end one with zeros.
_BYTE_ORDERS = {
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF8: "utf-8",
}
# A byte that is not UTF-8 is held as Python's escape for it, and is read as Windows-1252.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


class _Item(NamedTuple):
    """A table's header, or a key with its value. The numbers are places in the text."""

    keys: Keys
    """From the root of the file."""
    words: list[re.Match[str]]
    """The last few of `keys`, which are written in this item itself."""
    start: int
    value: int | None
    end: int
    is_inline: bool


class Document:
    """Only one that is valid TOML may be edited."""

    def __init__(self, data: bytes) -> None:
        self._mark = next((mark for mark in _BYTE_ORDERS if data.startswith(mark)), b"")
        self._encoding = _BYTE_ORDERS.get(self._mark, encoding_of(data).removesuffix("-sig"))
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        self._text = data[len(self._mark) :].decode(self._encoding, self._errors).rstrip(_PADDING)
        self._newline = found[0] if (found := _LINE_END.search(self._text)) else "\n"

    def __bytes__(self) -> bytes:
        return self._mark + self._text.encode(self._encoding, self._errors)

    def __str__(self) -> str:
        return _LINE_END.sub("\n", self._text.translate(_WINDOWS))

    def comments(self) -> list[str]:
        return sorted(word for word in _TOKEN.findall(self._text) if word[0] == "#")

    def append(self, text: str) -> None:
        if self._text and self._text[-1] not in "\r\n":
            self._text += self._newline
        self._text += (("\n" if self._text else "") + text).replace("\n", self._newline)

    def add_tables(self, keys: Keys, tables: dict[str, dict[str, Any]]) -> None:
        """Adds each of them, by its name, to the table with those keys."""
        parent = next((item for item in self._items() if item.keys == keys), None)
        entries = []
        for name, table in tables.items():
            pairs = [f"{self._key(key)} = {json.dumps(value)}" for key, value in table.items()]
            if parent and parent.value is not None:  # An inline table cannot be added to elsewhere.
                entries.append(f" {self._key(name)} = {{ {', '.join(pairs)} }}")
            else:
                self.append("\n".join([f"[{'.'.join(map(self._key, (*keys, name)))}]", *pairs, ""]))
        if entries and parent and parent.value is not None:
            comma = "" if self._text[parent.value + 1 : parent.end - 1].strip() == "" else ","
            self._splice(parent.value + 1, parent.value + 1, ",".join(entries) + comma)

    def set(self, keys: Keys, value: Any) -> None:
        """A new key is written like the last one in its table, which must have one."""
        items = [
            item for item in self._items() if item.keys[:-1] == keys[:-1] and item.value is not None
        ]
        if own := next((item for item in items if item.keys == keys), None):
            self._splice(own.value or 0, own.end, json.dumps(value))
            return
        last = items[-1]
        start, end = (last.start, last.end) if last.is_inline else self._lines(last.start, last.end)
        indent_and_dotted_keys = self._text[start : last.words[-1].start()]
        lead = (", " if last.is_inline else self._newline) + indent_and_dotted_keys
        self._splice(end, end, f"{lead}{self._key(keys[-1])} = {json.dumps(value)}")

    def rename(self, keys: Keys, name: str) -> None:
        """Changes the last of those keys, wherever it is written."""
        for item in reversed(self._under(keys)):
            from_end = len(item.keys) - len(keys) + 1
            if from_end <= len(item.words):  # Otherwise it is written in an enclosing item.
                self._splice(*item.words[-from_end].span(), self._key(name))

    def remove(self, keys: Keys) -> None:
        """Takes out a key or a whole table, but for its comments."""
        while items := self._under(keys):
            start, end = items[-1].start, items[-1].end  # Keys go before their header does.
            if not items[-1].is_inline:
                first, last = self._lines(start, end)
                if rest := self._text[end:last].lstrip():
                    end = last - len(rest)
                else:
                    start, end = first, last + len(self._line_end_at(last))
            elif (after := self._text[end:].lstrip(" \t")).startswith(","):
                end = len(self._text) - len(after[1:].lstrip(" \t"))
            else:
                start = len(self._text[:start].rstrip(" \t").removesuffix(","))
            self._splice(start, end, "")

    def _splice(self, start: int, end: int, new: str) -> None:
        """Comments in the old text, as in a list of several lines, move above their statement."""
        saved = [word for word in _TOKEN.findall(self._text[start:end]) if word[0] == "#"]
        top = start
        if saved:
            outer = next(item for item in self._items() if item.end > start)
            top = self._lines(outer.start, outer.end)[0]
        above = "".join(comment + self._newline for comment in saved)
        self._text = self._text[:top] + above + self._text[top:start] + new + self._text[end:]

    def _lines(self, start: int, end: int) -> tuple[int, int]:
        """That span grown to whole lines, without the last line's ending."""
        first = 1 + max(self._text.rfind(ending, 0, start) for ending in "\r\n")
        found = _LINE_END.search(self._text, end)
        return first, found.start() if found else len(self._text)

    def _line_end_at(self, place: int) -> str:
        return found[0] if (found := _LINE_END.match(self._text, place)) else ""

    def _key(self, name: str) -> str:
        if re.fullmatch(r"[A-Za-z0-9_-]+", name):
            return name
        quoted = json.dumps(name, ensure_ascii=False)
        if self._text.translate(_WINDOWS) == self._text:
            return quoted
        # An escape means the same in every encoding.
        return re.sub(r"[^\0-\x7e]", lambda found: f"\\U{ord(found[0]):08X}", quoted)

    def _under(self, keys: Keys) -> list[_Item]:
        return [item for item in self._items() if item.keys[: len(keys)] == keys]

    def _items(self) -> Iterator[_Item]:
        """In the order in which they begin."""
        tokens = [token for token in _TOKEN.finditer(self._text) if token[0][0] != "#"][::-1]
        table: Keys = ()
        while tokens:
            if tokens[-1][0] == "[":
                start, words = tokens.pop().start(), _take_key(tokens)
                table = tuple(map(_name, words))
                yield _Item(table, words, start, None, tokens.pop().end(), False)
            else:
                yield from _take_pair(tokens, table, is_inline=False)


def _take_key(tokens: list[re.Match[str]]) -> list[re.Match[str]]:
    words = [tokens.pop()]
    while tokens[-1][0] == ".":
        words.append(tokens[-2])
        del tokens[-2:]
    return words


def _take_pair(tokens: list[re.Match[str]], table: Keys, *, is_inline: bool) -> list[_Item]:
    """A key with its value, and then all the keys within that value."""
    words, _, first = _take_key(tokens), tokens.pop(), tokens.pop()
    keys, last, inner = (*table, *map(_name, words)), first, []
    if first[0] == "{":
        while tokens[-1][0] != "}":
            inner += _take_pair(tokens, keys, is_inline=True)
            if tokens[-1][0] == ",":
                tokens.pop()
        last = tokens.pop()
    elif first[0] == "[":
        depth = 1
        while depth:
            last = tokens.pop()
            depth += {"[": 1, "]": -1}.get(last[0], 0)
    while tokens and tokens[-1][0] == ".":  # A decimal point.
        _, last = tokens.pop(), tokens.pop()
    return [_Item(keys, words, words[0].start(), first.start(), last.end(), is_inline), *inner]


def _name(word: re.Match[str]) -> str:
    is_quoted = word[0][0] in "\"'"
    return next(iter(tomllib.loads(f"{word[0].translate(_WINDOWS)}=0"))) if is_quoted else word[0]
