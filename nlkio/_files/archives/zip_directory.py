"""A zip's directory has no checksum, and zipfile passes over the members that damage to it hides or renames."""

import os
import struct
import zipfile
from typing import Any

_END, _END_SIZE, _LONGEST_COMMENT = b"PK\x05\x06", 22, 1 << 16
_LONG_END, _LONG_END_SIZE = b"PK\x06\x06", 56 + 20
_HEADER = struct.Struct("<4s2xH18xH2x")
UTF8_NAME = 0x800


def refuse_damage(archive: zipfile.ZipFile, file: Any) -> None:
    """Raises BadZipFile unless the directory agrees with the record at the end and with each member's own header."""
    members = archive.infolist()
    count, start = _stated_count_and_start(file)
    # Old tools let the count wrap. A directory that is not at its stated start is that of a zip inside a cut one.
    if (count - len(members)) % (1 << 16) or start != archive.start_dir:
        raise zipfile.BadZipFile("its list of members is incomplete")
    for member in members:
        file.seek(member.header_offset)
        mark, flags, length = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size))
        name = file.read(length).decode("utf-8" if flags & UTF8_NAME else "cp437", errors="replace")
        if mark != b"PK\x03\x04" or name != member.orig_filename:
            raise zipfile.BadZipFile("a member is not as its list of members says")


def _stated_count_and_start(file: Any) -> tuple[int, ...]:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _LONG_END_SIZE - _END_SIZE - _LONGEST_COMMENT))
    tail: bytes = file.read()
    end = tail.rfind(_END, 0, len(tail) - _END_SIZE + len(_END))
    if end >= _LONG_END_SIZE and tail.startswith(_LONG_END, end - _LONG_END_SIZE):
        return struct.unpack_from("<32xQ8xQ", tail, end - _LONG_END_SIZE)
    return struct.unpack_from("<10xH4xI", tail, end)
