"""A short, stable name for JSON data."""

import hashlib
import json


def digest_of(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()[:32]
