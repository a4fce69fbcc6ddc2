"""An input file, and the one place where its bytes become text."""

import codecs
import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from .._errors import FileError
from .._numerics.memory import require_memory
from .._spelling import option
from .datasets.attributes import Caution
from .options import ReadOptions

_HEAD_BYTES = 65536
_MEMORY_PER_TEXT_BYTE = 8
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u201c\u201d", '-  ""', "\ufeff\u200b")
_TYPOGRAPHY |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # full-width forms of ASCII
_TYPOGRAPHIC = re.compile(f"[{''.join(map(chr, _TYPOGRAPHY))}]+")
_BLANK = re.compile(r'[\s,;"]*$')


class Source:
    """A file with the user's options. Recognisers look at `head` or `head_lines`; readers at the rest."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.options = path, options
        self.notes: list[str] = []
        try:
            self.size = path.stat().st_size
            if not path.is_file():
                raise self.error("it is not an ordinary file. Save the data to a file first.")
            with path.open("rb") as file:
                self.head = file.read(_HEAD_BYTES)
        except FileNotFoundError:
            raise self.error("the file does not exist. Check its name and folder.") from None
        except OSError as error:
            raise self.error(f"the file cannot be read ({error.strerror}).") from None
        if not self.head:
            raise self.error("the file is empty. Export or copy it again.")

    def error(self, cause: str) -> FileError:
        return FileError(f"{self.path}: {cause}")

    def damaged(self, cause: str) -> FileError:
        return self.error(f"{cause}. The file is cut short or damaged: export or copy it again.")

    @cached_property
    def head_text(self) -> str:
        """The start of the file; empty if it is not text."""
        text = self.head.decode(self._encoding(self.head[:-4]), "replace")
        return "" if re.search(r"[\x00-\x08]", text[:2000]) else _tidy(text)

    @cached_property
    def head_lines(self) -> list[str]:
        """The whole lines of `head_text` that are not blank, stripped."""
        lines = self.head_text.split("\n")
        if self.size > len(self.head) and len(lines) > 1:
            lines.pop()
        return [line.strip() for line in lines[:400] if not is_blank(line)]

    @cached_property
    def decoded(self) -> str:
        require_memory(_MEMORY_PER_TEXT_BYTE * self.size, f"Reading {self.path}", "Split it into several files.")
        data = self.head if self.size <= len(self.head) else self.path.read_bytes()
        encoding = self._encoding(data)
        guessed = encoding == "cp1252" and not self.options.encoding
        if guessed:
            self.notes.append(f"The text is not UTF-8 and was read as Windows-1252; {option('encoding')} sets another.")
        try:
            return data.decode(encoding, "replace" if guessed else "strict").removeprefix("\ufeff")
        except UnicodeError:
            raise self.error(
                f"the text is not valid {encoding}. Name its encoding with {option('encoding')}."
            ) from None

    @cached_property
    def text(self) -> str:
        """The content with plain line ends, spaces, quotes and signs."""
        return _tidy(self.decoded)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def mention_open_end(self) -> None:
        """A text that stops within a number may have been cut there, and no count can show it."""
        with self.path.open("rb") as file:
            file.seek(max(self.size - 4096, 0))
            lines = file.read().splitlines(keepends=True) if self.head_text else []
        ends = [re.search(rb"[\s,;]-?([\d.][\w.+/-]*)\s*$", line[-60:]) for line in lines]
        if not ends or not ends[-1] or lines[-1][-1:].isspace():
            return
        lengths = sorted(len(end[1]) for end in ends[:-1] if end and end[1].strip(b"0."))
        text = "The last line has no line end; if the file was cut there, its last number is incomplete."
        self.notes.append(Caution(text) if lengths and len(ends[-1][1]) < lengths[len(lengths) // 20] else text)

    def with_text(self, text: str) -> "Source":
        """The same file, for a format that holds a text table within."""
        inner = Source(self.path, replace(self.options, encoding=None, format=None))
        content = text.encode(errors="replace")
        inner.head, inner.size, inner.decoded = content[:_HEAD_BYTES], len(content), text
        return inner

    def _encoding(self, data: bytes) -> str:
        for mark, encoding in _MARKS:
            if data.startswith(mark):
                return encoding
        if self.options.encoding:
            return self.options.encoding
        even, odd = data[0:200:2], data[1:200:2]
        for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
                return encoding
        try:
            codecs.getincrementaldecoder("utf-8")().decode(data)
        except UnicodeDecodeError:
            return "cp1252"
        return "utf-8"


def is_blank(line: str) -> bool:
    """True also for a spreadsheet's row of empty cells."""
    return _BLANK.match(line) is not None


def _tidy(text: str) -> str:
    if not text.isascii():
        text = _TYPOGRAPHIC.sub(lambda found: found[0].translate(_TYPOGRAPHY), text)  # far quicker than all of it
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a")
