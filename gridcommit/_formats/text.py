"""From a file's bytes to its text: gzip and the encoding are told by content, never by name."""

import gzip
import io
import json
import zlib
from pathlib import Path
from typing import BinaryIO

from solvercore.model.errors import FieldError, InvalidInputError

MAX_FILE_BYTES = 512 * 2**20

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"


def refusal(message: str, path: str = "") -> InvalidInputError:
    """The error for input that has one fault."""
    return InvalidInputError([FieldError(path, message)])


def read_text(path: Path, *, errors: str = "strict") -> str:
    """The text of a file. `errors` is as in `bytes.decode`."""
    with path.open("rb") as file:
        return stream_text(file, errors=errors)


def stream_text(stream: BinaryIO, *, errors: str = "strict") -> str:
    """The text of a stream of UTF-8, UTF-16 or UTF-32, gzipped or not."""
    data = _read_bounded(stream)
    if data.startswith(_GZIP):
        try:
            data = _read_bounded(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as error:
            raise refusal(f"the gzip data is damaged: {error}") from None
    if data.startswith(_ZIP):
        raise refusal("the file is a workbook or a zip archive, where text is expected")
    text = _decode(data, errors).lstrip("\ufeff")
    if not text.strip():
        raise refusal("the file is empty")
    return text


def _read_bounded(stream: BinaryIO | gzip.GzipFile) -> bytes:
    data = bytearray()
    while chunk := stream.read(2**20):
        data += chunk
        if len(data) > MAX_FILE_BYTES:
            raise refusal(f"the file holds more than {MAX_FILE_BYTES // 2**20} MB")
    return bytes(data)


def _decode(data: bytes, errors: str) -> str:
    # Goes by the byte-order mark, or else by the zero bytes around a first ASCII character.
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        name = "-".join(encoding.upper().split("-")[:2])
        raise refusal(f"line {line} is not valid {name} text; save the file as UTF-8") from None
