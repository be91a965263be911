"""Facts as they are stored: the changelog's keys and values. They stay packed in memory too."""

import gzip
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydantic_core import from_json, to_json

from replan.contract.errors import ReplanError
from replan.facts.store import Fact, FactKey, Kind

FORMAT = 1

_GZIP_FROM_BYTES = 1024
_GZIP_MARK = b"\x1f\x8b"


class StoredKey(NamedTuple):
    """`generation` is that of the consumer group when the copy was written."""

    partition: int
    plant: str
    kind: Kind
    name: str
    generation: int

    @classmethod
    def read(cls, key: bytes) -> "StoredKey":
        try:
            version, *fields = from_json(key)
            if version == FORMAT:
                return cls(*fields)
        except (TypeError, ValueError):
            pass
        raise ReplanError(
            f"The facts topic holds a record that is not in format {FORMAT}, with key {key[:200]!r}. "
            "Run the version of replan that wrote it."
        )

    def __bytes__(self) -> bytes:
        return to_json([FORMAT, *self])


def pack(fact: Fact) -> bytes:
    text = to_json(fact)
    return text if len(text) < _GZIP_FROM_BYTES else gzip.compress(text, compresslevel=1, mtime=0)


def unpack(packed: bytes) -> Fact:
    fact: Fact = from_json(gzip.decompress(packed) if packed.startswith(_GZIP_MARK) else packed)
    return fact


class Unpacked(Mapping[FactKey, Fact]):
    """Packed facts, read as plain ones."""

    def __init__(self, packed: Mapping[FactKey, bytes]) -> None:
        self._packed = packed

    def __getitem__(self, key: FactKey) -> Fact:
        return unpack(self._packed[key])

    def __contains__(self, key: object) -> bool:
        return key in self._packed

    def __iter__(self) -> Iterator[FactKey]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)
